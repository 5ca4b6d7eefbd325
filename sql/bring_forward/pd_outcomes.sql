-- Returns, for each segment, the number of loans that were performing a year ago, how many of them
-- have been in default since, and their mean regulatory PD at that time.

-- A loan counts once, however often it has defaulted.
WITH defaulted_since AS (
    SELECT DISTINCT loan_id
    FROM defaults
)

SELECT
    segment,
    count(*) AS loans,
    count(defaulted_since.loan_id) AS defaults,
    -- The PDs are added as whole numbers, so that the mean does not depend on their order.
    sum((regulatory_pd * 1e12)::BIGINT) / 1e12 / count(*) AS pd
FROM results
LEFT JOIN defaulted_since USING (loan_id)
WHERE NOT defaulted
GROUP BY segment
ORDER BY segment
