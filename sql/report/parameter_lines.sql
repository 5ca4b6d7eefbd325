-- Returns each segment's own parameters, with the range over its regions beside each one.
-- Recovery processes differ by seniority, and have a table of their own in processes.sql.

-- The parameters are shown in the order in which they were stored.
WITH numbered AS (
    SELECT
        *,
        row_number() OVER () AS line
    FROM parameters
),

-- A parameter that differs by region has a lowest and a highest value.
regional_ranges AS (
    SELECT
        segment,
        name,
        min(value) AS low,
        max(value) AS high
    FROM parameters
    WHERE region IS NOT NULL
    GROUP BY ALL
)

SELECT
    segment,
    name,
    numbered.value,
    std_error,
    origin,
    sample,
    note,
    low,
    high
FROM numbered
LEFT JOIN regional_ranges USING (segment, name)
WHERE region IS NULL AND seniority IS NULL AND name <> 'trend_until'
ORDER BY line
