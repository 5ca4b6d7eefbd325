-- Sums the IRB loans over cells, the finest groups that any row of an IRB template tells apart.
WITH split AS (
    SELECT *, pd_band(regulatory_pd, defaulted) AS band, sme_support > 0 AS supported, ltv IS NOT NULL AS valued,
           {{irb_cell}} AS cell,
           balance + accrued_interest AS carried, if(undrawn > 0, ead - carried, 0) AS converted,
           if(undrawn > 0 AND ead > 0, converted / ead, 0) AS share
    FROM loans WHERE approach <> 'standardised'
), sides AS (
    SELECT *, false AS off_balance, carried AS exposure, ead - converted AS part, allowance AS held FROM split
    UNION ALL
    SELECT *, true, undrawn, converted, commitment_provision FROM split WHERE undrawn > 0
)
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
