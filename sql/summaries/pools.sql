-- Returns the pooled loans' own provisions, summed by segment, band of LTV and horizon.
-- The partitions' sums are whole numbers: cents for the provision, and ten-thousandths for the rest.
SELECT
    segment,
    band,
    years,
    sum(members.ead) / 1e4 AS ead,
    ratio(sum(cumulative_pd_ead), sum(members.ead)) AS cumulative_pd,
    sum(members.provision) / 100 AS provision,
    -- The rate is the provision divided by PD × EAD.
    coalesce(ratio(100 * sum(members.provision), sum(pd_ead)), 0) AS rate
FROM pools_sums AS members
GROUP BY segment, band, years
ORDER BY segment, band, years
