-- Returns the total row of the report's tables by segment.
--
-- An LGD is weighted by EAD, and a PD by the EAD that is not in default. The regulatory PD and LGD
-- leave out standardised segments. The booked provision is empty unless every segment has one.
SELECT
    'Whole book' AS segment,
    sum(loans) AS loans,
    sum(balance) AS balance,
    sum(ead) AS ead,
    sum(ead) FILTER (approach <> 'standardised') AS irb_ead,
    sum(defaulted_ead) AS defaulted_ead,
    sum(provision) AS provision,
    sum(overlay) AS overlay,
    sum(basel_el) AS basel_el,
    sum(rwa) AS rwa,
    weighted_avg(pd, (ead - defaulted_ead)::DOUBLE) AS pd,
    weighted_avg(if(approach = 'standardised', NULL, regulatory_pd), (ead - defaulted_ead)::DOUBLE) AS regulatory_pd,
    sum(sme_support) AS sme_support,
    weighted_avg(expected_lgd, ead::DOUBLE) AS expected_lgd,
    weighted_avg(long_run_lgd, ead::DOUBLE) AS long_run_lgd,
    weighted_avg(downturn_lgd, ead::DOUBLE) AS downturn_lgd,
    weighted_avg(if(approach = 'standardised', NULL, regulatory_lgd), ead::DOUBLE) AS regulatory_lgd,
    sum(price_fall_cost) AS price_fall_cost,
    sum(delay_cost) AS delay_cost,
    if(count(booked_provision) = count(*), sum(booked_provision), NULL) AS booked_provision,
    sum(pool_provision) AS pool_provision,
    sum(ifrs9_provision) AS ifrs9_provision,
    sum(cecl_provision) AS cecl_provision
FROM segment_summary
