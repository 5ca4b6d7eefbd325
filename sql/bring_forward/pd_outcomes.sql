-- The loans that were performing a year ago, and how many of them have been in default since.
SELECT segment, count(*) AS loans, count(defaults.loan_id) AS defaults,
       sum((regulatory_pd * 1e12)::BIGINT) / 1e12 / count(*) AS pd
FROM results LEFT JOIN (SELECT DISTINCT loan_id FROM defaults) AS defaults USING (loan_id)
WHERE NOT defaulted
GROUP BY segment
ORDER BY segment
