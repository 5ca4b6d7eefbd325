-- Returns one row for each loan in the collateral file, with the sum and the list of its properties.

-- A loan has its share of a property's value, and the same share of the claims that rank ahead.
-- A property with no valuation date counts as valued on the as-of date.
WITH shares AS (
    SELECT
        loan_id,
        collateral_id,
        collateral_value * share AS valuation,
        coalesce(valuation_date, (SELECT as_of FROM run)) AS valuation_date,
        region,
        senior_claims * share AS senior_claims
    FROM collateral
)

-- The sums are taken in a fixed order, so that they are the same every time.
SELECT
    loan_id,
    sum(valuation ORDER BY collateral_id) AS collateral_value,
    min(valuation_date) AS valuation_date,
    min(region) AS region,
    coalesce(sum(senior_claims ORDER BY collateral_id), 0) AS senior_claims,
    list(struct_pack(valuation, valuation_date, region, senior_claims) ORDER BY collateral_id) AS pledged_properties
FROM shares
GROUP BY loan_id
