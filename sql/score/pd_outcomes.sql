-- The loans that were performing a year ago, and how many of them have been in default since.
WITH defaults AS (
    SELECT loan_id FROM since WHERE defaulted
    UNION SELECT loan_id FROM tape WHERE in_default(defaulted, days_past_due)
    UNION SELECT loan_id FROM workouts WHERE default_date > $start
    UNION SELECT loan_id FROM write_offs WHERE date > $start
)
SELECT segment, count(*) AS loans, count(defaults.loan_id) AS defaults,
       sum((regulatory_pd * 1e12)::BIGINT) / 1e12 / count(*) AS pd
FROM year_ago LEFT JOIN defaults ON defaults.loan_id = year_ago.loan_id
WHERE NOT defaulted
GROUP BY segment
ORDER BY segment
