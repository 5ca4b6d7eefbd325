-- Returns one partition's pooled loans, with every amount summed by segment, band of LTV and horizon.
SELECT
    segment,
    band,
    years,
    sum(COLUMNS(* EXCLUDE (segment, band, years)))
FROM pool_members
GROUP BY segment, band, years
