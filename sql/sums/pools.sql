-- Returns one partition's pooled loans, with every amount summed by segment, band of LTV and horizon.
SELECT
    segment,
    band,
    years,
    sum(ead) AS ead,
    sum(pd_ead) AS pd_ead,
    sum(cumulative_pd_ead) AS cumulative_pd_ead,
    sum(provision) AS provision
FROM pool_members
GROUP BY segment, band, years
