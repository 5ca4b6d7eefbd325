-- Returns the parameters of the recovery processes, which are those that differ by seniority.
SELECT
    segment,
    seniority,
    name,
    value,
    std_error,
    origin,
    sample
FROM parameters
WHERE seniority IS NOT NULL
