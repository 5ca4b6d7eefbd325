-- The pooled loans' own provisions, summed by band of LTV and horizon.
SELECT
    segment,
    band,
    years,
    sum(members.ead) / 1e4 AS ead,
    ratio(sum(cumulative_pd_ead), sum(members.ead)) AS cumulative_pd,
    sum(members.provision) / 100 AS provision,
    coalesce(ratio(100 * sum(members.provision), sum(pd_ead)), 0) AS rate
FROM pools_sums AS members
GROUP BY segment, band, years
ORDER BY segment, band, years
