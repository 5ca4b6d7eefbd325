-- Returns the pools summed by horizon, with the loss given default that their provisions imply.
SELECT
    years,
    count(*) AS pools,
    sum(ead) AS ead,
    weighted_avg(cumulative_pd, ead) AS cumulative_pd,
    sum(provision) AS provision,
    sum(provision) / nullif(sum(cumulative_pd * ead), 0) AS given_default
FROM pools
GROUP BY years
ORDER BY years
