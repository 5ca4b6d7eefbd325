-- Returns the observed average LGD of each segment that has one.
SELECT
    segment,
    value
FROM parameters
WHERE name = 'observed_average'
