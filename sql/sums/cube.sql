-- Returns one partition's loans summed by cell. A cell is the finest group of loans that any summary
-- or template tells apart, so those can be drawn from the cells without reading the loans again.

-- A loan's collateral is its indexed value less the claims that rank ahead. A loan with no LTV has none.
WITH measured AS (
    SELECT
        *,
        ead::DOUBLE AS ead_weight,
        (balance + accrued_interest)::DOUBLE AS gross_amount,
        if(ltv IS NULL, 0, greatest(indexed_value - senior_claims, 0)) AS net_collateral
    FROM loans
)

SELECT
    -- These columns define a cell.
    segment,
    stage,
    poci,
    defaulted,
    non_performing,
    finrep_class,
    stage_reason,
    fallbacks,
    stage_override,
    approach AS loan_approach,
    exposure_class LIKE '%receivables' AS purchased,
    if(contains(fallbacks, 'unknown_region'), region, NULL) AS unknown_region,
    coalesce(seniority, 'loan') <> 'loan' AS bond,
    assessed_outcomes IS NOT NULL AS assessed,
    pd_band(pd, defaulted) AS provision_band,
    -- summaries/cube.sql gives the bands of LTV their labels.
    CASE
        WHEN ltv IS NULL THEN 8
        WHEN ltv >= 1.2 THEN 7
        ELSE greatest(least(floor(ltv * 10 + 1e-9) - 4, 6), 0)::INTEGER
    END AS ltv_band,
    -- The downturn LGD is the highest of several, and the first that equals it has set it.
    -- summaries/downturn_causes.sql gives these causes their names.
    CASE
        WHEN least_lgd > 0 AND expected_lgd <= least_lgd * (1 - insurance / ead_weight) + 1e-9
            AND downturn_lgd = conditional_lgd THEN 7
        WHEN downturn_lgd = expected_lgd THEN 8
        WHEN downturn_lgd = conditional_unfloored_lgd THEN 0
        WHEN downturn_lgd = conditional_lgd THEN 1
        WHEN downturn_lgd = frye_jacobs_lgd THEN 2
        WHEN downturn_lgd = long_run_lgd THEN 9
        WHEN downturn_lgd = observed_lgd THEN 3
        WHEN downturn_lgd = add_on_lgd THEN 4
        WHEN downturn_lgd = reference_value_lgd THEN 5
        WHEN downturn_lgd = us_mapping_lgd THEN 6
        ELSE 10
    END AS downturn_cause,

    -- These are counts and amounts. `carried` is the gross carrying amount.
    count(*) AS loans,
    sum(balance) AS balance,
    sum(undrawn) AS undrawn,
    sum(ead) AS ead,
    sum(rwa) AS rwa,
    sum(sme_support) AS sme_support,
    sum(basel_el) AS basel_el,
    sum(balance + accrued_interest) AS carried,
    sum(allowance) AS allowance,
    sum(commitment_provision) AS commitment_provision,
    sum(provision) AS provision,
    sum(overlay) AS overlay,
    sum(override_effect) AS override_effect,
    sum(booked_provision) AS booked_provision,
    count(booked_provision) AS booked_loans,
    sum(pool_provision) AS pool_provision,
    sum(ifrs9_provision) AS ifrs9_provision,
    sum(cecl_provision) AS cecl_provision,
    -- Each loan's collateral is capped at its gross amount, and rounded to the cent.
    sum((least(net_collateral, gross_amount) * 100)::BIGINT) * 0.01 AS collateral,
    sum(ead) FILTER (own_lgd IS NULL) AS modelled_ead,

    -- This is the plain sum of the PDs, multiplied by 1e12 to make it a whole number.
    sum((regulatory_pd * 1e12)::BIGINT) AS regulatory_pds,

    -- These are rates multiplied by EAD, in ten-thousandths. `weighted` turns them into averages.
    exact(ead_weight * pd) AS pd,
    exact(ead_weight * regulatory_pd) AS regulatory_pd,
    exact(ead_weight * expected_lgd) AS expected_lgd,
    exact(ead_weight * long_run_lgd) AS long_run_lgd,
    exact(ead_weight * conditional_lgd) AS conditional_lgd,
    exact(ead_weight * conditional_unfloored_lgd) AS conditional_unfloored_lgd,
    exact(ead_weight * frye_jacobs_lgd) AS frye_jacobs_lgd,
    exact(ead_weight * observed_lgd) AS observed_lgd,
    exact(ead_weight * add_on_lgd) AS add_on_lgd,
    exact(ead_weight * reference_value_lgd) AS reference_value_lgd,
    exact(ead_weight * us_mapping_lgd) AS us_mapping_lgd,
    exact(ead_weight * downturn_lgd) AS downturn_lgd,
    exact(ead_weight * regulatory_lgd) AS regulatory_lgd,

    -- These are a year's expected loss, and what a price fall or a delay adds to it, in ten-thousandths.
    exact(ead_weight * pd * expected_lgd) AS one_year_loss,
    exact(ead_weight * pd * (price_fall_lgd - expected_lgd)) AS price_fall_cost,
    exact(ead_weight * pd * (delay_lgd - expected_lgd)) AS delay_cost
FROM measured
GROUP BY ALL
