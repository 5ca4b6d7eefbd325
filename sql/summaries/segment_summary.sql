-- Returns a row of totals and averages for each configured segment, even one that has no loans.
-- Averages are weighted by EAD. The PDs leave out the loans that are in default.
SELECT
    segment,
    segments."position",
    segments.asset_class,
    segments.lgd_model,
    segments.approach,
    amount(loans) AS loans,
    amount(balance) AS balance,
    amount(ead) AS ead,
    amount(provision) AS provision,
    amount(overlay) AS overlay,
    amount(basel_el) AS basel_el,
    amount(rwa) AS rwa,
    amount_if(ead, defaulted) AS defaulted_ead,
    weighted(if(defaulted, NULL, pd), if(defaulted, NULL, ead)) AS pd,
    weighted(expected_lgd, ead) AS expected_lgd,
    weighted(long_run_lgd, ead) AS long_run_lgd,
    -- The two conditional LGDs leave out the loans that have an LGD of their own.
    weighted(conditional_unfloored_lgd, modelled_ead) AS conditional_unfloored_lgd,
    weighted(conditional_lgd, modelled_ead) AS conditional_lgd,
    weighted(frye_jacobs_lgd, ead) AS frye_jacobs_lgd,
    weighted(observed_lgd, ead) AS observed_lgd,
    weighted(add_on_lgd, ead) AS add_on_lgd,
    weighted(reference_value_lgd, ead) AS reference_value_lgd,
    weighted(us_mapping_lgd, ead) AS us_mapping_lgd,
    weighted(downturn_lgd, ead) AS downturn_lgd,
    weighted(regulatory_lgd, ead) AS regulatory_lgd,
    -- The cube holds these three amounts in ten-thousandths.
    amount_if(one_year_loss, NOT defaulted) / 1e4 AS one_year_loss,
    sum(price_fall_cost) / 1e4 AS price_fall_cost,
    sum(delay_cost) / 1e4 AS delay_cost,
    -- The booked provision is empty unless every loan has one.
    if(amount(booked_loans) = amount(loans), amount(booked_provision), NULL) AS booked_provision,
    amount(pool_provision) AS pool_provision,
    amount(ifrs9_provision) AS ifrs9_provision,
    amount(cecl_provision) AS cecl_provision,
    amount(allowance) AS allowance,
    amount(commitment_provision) AS commitment_provision,
    amount_if(loans, assessed) AS assessed_loans,
    amount_if(balance, assessed) AS assessed_balance,
    amount_if(provision, assessed) AS assessed_provision,
    weighted(if(defaulted, NULL, regulatory_pd), if(defaulted, NULL, ead)) AS regulatory_pd,
    -- These give the EAD of the loans that used each of three fallbacks for capital.
    amount_if(ead, contains(fallbacks, 'provisions_pd')) AS provisions_pd_ead,
    amount_if(ead, contains(fallbacks, 'long_run_pd')) AS long_run_pd_ead,
    amount_if(ead, contains(fallbacks, 'own_lgd_barred')) AS barred_ead,
    amount(sme_support) AS sme_support
FROM segments
LEFT JOIN cube USING (segment)
GROUP BY ALL
ORDER BY "position"
