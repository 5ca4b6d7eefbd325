-- Each loan's shares of the properties in the collateral file. An undated one counts as valued today.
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

SELECT
    loan_id,
    sum(valuation ORDER BY collateral_id) AS collateral_value,
    min(valuation_date) AS valuation_date,
    min(region) AS region,
    coalesce(sum(senior_claims ORDER BY collateral_id), 0) AS senior_claims,
    list(struct_pack(valuation, valuation_date, region, senior_claims) ORDER BY collateral_id) AS pledged_properties
FROM shares
GROUP BY loan_id
