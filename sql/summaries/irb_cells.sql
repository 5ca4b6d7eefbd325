-- The IRB loans, summed over cells: the finest groups that any row of an IRB template tells apart.
CREATE VIEW irb_loans AS
SELECT *, pd_band(regulatory_pd, defaulted) AS band, sme_support > 0 AS supported, ltv IS NOT NULL AS valued,
       hash(segment, approach, exposure_class, firm_size, band, supported, valued) AS cell
FROM loan_results WHERE approach <> 'standardised';

-- RWA and expected loss split between the two sides of the balance sheet as EAD does.
CREATE MACRO on_side(x, off_balance, share) AS
    CASE WHEN share = 0 THEN if(off_balance, 0, x) WHEN off_balance THEN (x * share)::DECIMAL(18, 2)
         ELSE x - (x * share)::DECIMAL(18, 2) END;
CREATE MACRO by_ead(x, off_balance, ead, converted) AS
    exact(if(off_balance, converted, ead)::DOUBLE * x) - exact(if(off_balance, 0, converted)::DOUBLE * x);

CREATE TABLE irb_cells AS
WITH split AS NOT MATERIALIZED (
    SELECT *, balance + accrued_interest AS carried, if(undrawn > 0, ead - carried, 0) AS converted,
           if(undrawn > 0 AND ead > 0, converted / ead, 0) AS share
    FROM irb_loans
), sides AS (
    SELECT *, false AS off_balance, carried AS exposure, ead - converted AS part, allowance AS held FROM split
    UNION ALL
    SELECT *, true, undrawn, converted, commitment_provision FROM split WHERE undrawn > 0
), sums AS (
    SELECT cell, segment, approach, exposure_class, firm_size, band, supported, valued, off_balance,
           CASE WHEN NOT off_balance THEN NULL WHEN own_ccf THEN 'own' WHEN converted = 0 AND cancellable THEN 'none'
                WHEN cancellable THEN 'cancellable' ELSE 'commitment' END AS factor,
           sum(exposure) AS exposure, sum(part) AS ead, sum(held) AS provision,
           sum(on_side(rwa, off_balance, share)) AS rwa,
           sum(on_side(sme_support, off_balance, share)) AS sme_support,
           sum(on_side(basel_el, off_balance, share)) AS basel_el,
           by_ead(regulatory_pd, off_balance, ead, converted) AS pd,
           by_ead(regulatory_lgd, off_balance, ead, converted) AS lgd,
           by_ead(maturity, off_balance, ead, converted) AS maturity,
           sum(if(off_balance, 0, least(greatest(capital_collateral - senior_claims, 0), carried::DOUBLE) * 100)::BIGINT)
               * 0.01 AS collateral
    FROM sides GROUP BY ALL
)
SELECT sums.*, segments.* EXCLUDE (segment, approach), asset_class = 'financial' AS financial,
       valued AND collateral_type = 'real_estate' AS on_property, asset_class = 'residential_mortgage' AS on_home
FROM sums JOIN segments USING (segment);

-- Obligors, counted by the set of cells in which they have loans. Most have one cell, and so does
-- each loan with no obligor.
CREATE TABLE obligor_sets AS
WITH spread AS MATERIALIZED (
    SELECT hash(obligor_id) AS obligor, min(cell) AS cell, min(cell) = max(cell) AS alone
    FROM irb_loans WHERE obligor_id IS NOT NULL GROUP BY ALL
), sets AS (
    SELECT [cell] AS cells, count(*) AS obligors FROM (
        SELECT cell FROM spread WHERE alone UNION ALL SELECT cell FROM irb_loans WHERE obligor_id IS NULL)
    GROUP BY cell
    UNION ALL
    SELECT cells, count(*) FROM (
        SELECT list_sort(list_distinct(list(cell))) AS cells FROM irb_loans
        WHERE obligor_id IS NOT NULL AND hash(obligor_id) IN (SELECT obligor FROM spread WHERE NOT alone)
        GROUP BY hash(obligor_id))
    GROUP BY cells
)
SELECT hash(cells) AS obligor_set, unnest(cells) AS cell, obligors FROM sets;
