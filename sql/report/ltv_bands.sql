-- Property loans by LTV band.
SELECT band, sum(l.loans) AS loans, sum(l.ead) AS ead, sum(l.provision) AS provision,
       sum(l.ead) / sum(sum(l.ead)) OVER () AS share,
       weighted_avg(l.expected_lgd, l.ead::DOUBLE) AS expected_lgd,
       weighted_avg(l.downturn_lgd, l.ead::DOUBLE) AS downturn_lgd
FROM ltv_summary AS l SEMI JOIN property_segments USING (segment)
GROUP BY band, l."position"
ORDER BY l."position"
