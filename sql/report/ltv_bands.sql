-- Returns the loans of the segments that are secured on property, summed by band of LTV.
SELECT
    band,
    sum(ltv_summary.loans) AS loans,
    sum(ltv_summary.ead) AS ead,
    sum(ltv_summary.provision) AS provision,
    sum(ltv_summary.ead) / sum(sum(ltv_summary.ead)) OVER () AS share,
    weighted_avg(ltv_summary.expected_lgd, ltv_summary.ead::DOUBLE) AS expected_lgd,
    weighted_avg(ltv_summary.downturn_lgd, ltv_summary.ead::DOUBLE) AS downturn_lgd
FROM ltv_summary
SEMI JOIN property_segments USING (segment)
GROUP BY band, ltv_summary."position"
ORDER BY ltv_summary."position"
