-- Sums the loans over the finest cells that any summary or template tells apart.
WITH measured AS (
    SELECT *, ead::DOUBLE AS e, (balance + accrued_interest)::DOUBLE AS drawn,
           if(ltv IS NULL, 0, greatest(indexed_value - senior_claims, 0)) AS cover
    FROM loans
)
SELECT segment, stage, poci, defaulted, non_performing, finrep_class, stage_reason, fallbacks,
       stage_override, approach AS loan_approach, exposure_class LIKE '%receivables' AS purchased,
       if(contains(fallbacks, 'unknown_region'), region, NULL) AS unknown_region,
       coalesce(seniority, 'loan') <> 'loan' AS bond, assessed_outcomes IS NOT NULL AS assessed,
       pd_band(pd, defaulted) AS provision_band,
       CASE WHEN ltv IS NULL THEN 8 WHEN ltv >= 1.2 THEN 7
            ELSE greatest(least(floor(ltv * 10 + 1e-9) - 4, 6), 0)::INTEGER END AS ltv_band,
       count(*) AS loans,
       sum(balance) AS balance, sum(undrawn) AS undrawn, sum(ead) AS ead, sum(rwa) AS rwa,
       sum(sme_support) AS sme_support, sum(basel_el) AS basel_el,
       sum(balance + accrued_interest) AS carried, sum(allowance) AS allowance,
       sum(commitment_provision) AS commitment_provision,
       sum(provision) AS provision, sum(overlay) AS overlay, sum(override_effect) AS override_effect,
       sum(booked_provision) AS booked_provision, count(booked_provision) AS booked_loans,
       sum(pool_provision) AS pool_provision, sum(ifrs9_provision) AS ifrs9_provision,
       sum(cecl_provision) AS cecl_provision,
       sum((least(cover, drawn) * 100)::BIGINT) * 0.01 AS collateral,
       sum(ead) FILTER (own_lgd IS NULL) AS modelled_ead,
       sum((regulatory_pd * 1e12)::BIGINT) AS regulatory_pds,
       exact(e * pd) AS pd, exact(e * regulatory_pd) AS regulatory_pd,
       exact(e * expected_lgd) AS expected_lgd, exact(e * long_run_lgd) AS long_run_lgd,
       exact(e * conditional_lgd) AS conditional_lgd,
       exact(e * conditional_unfloored_lgd) AS conditional_unfloored_lgd,
       exact(e * frye_jacobs_lgd) AS frye_jacobs_lgd, exact(e * observed_lgd) AS observed_lgd,
       exact(e * add_on_lgd) AS add_on_lgd,
       exact(e * reference_value_lgd) AS reference_value_lgd,
       exact(e * us_mapping_lgd) AS us_mapping_lgd, exact(e * downturn_lgd) AS downturn_lgd,
       exact(e * regulatory_lgd) AS regulatory_lgd,
       exact(e * pd * expected_lgd) AS one_year_loss,
       exact(e * pd * (price_fall_lgd - expected_lgd)) AS price_fall_cost,
       exact(e * pd * (delay_lgd - expected_lgd)) AS delay_cost
FROM measured
GROUP BY ALL
