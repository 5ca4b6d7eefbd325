-- Returns the year's roll-forward with one row for each measure and class, and the whole book last.
-- The stages are added together.

-- The report has a column for each of seven lines of the roll-forward, and one for all the others.
WITH lines AS (
    SELECT
        measure,
        segment,
        total,
        if(driver IN ('opening', 'new', 'repaid', 'sold', 'write_off', 'exchange_rates', 'closing'), driver, 'other') AS kind
    FROM roll_forward
),

-- The classes are the segments, in the order of the configuration.
segment_order AS (
    SELECT
        segment,
        "position"
    FROM segment_summary
)

SELECT
    measure,
    segment,
    sum(if(kind = 'opening', total, 0)) AS opening,
    sum(if(kind = 'new', total, 0)) AS "new",
    sum(if(kind = 'repaid', total, 0)) AS repaid,
    sum(if(kind = 'sold', total, 0)) AS sold,
    sum(if(kind = 'write_off', total, 0)) AS write_off,
    sum(if(kind = 'exchange_rates', total, 0)) AS exchange_rates,
    sum(if(kind = 'other', total, 0)) AS other,
    sum(if(kind = 'closing', total, 0)) AS closing
FROM lines
LEFT JOIN segment_order USING (segment)
GROUP BY GROUPING SETS ((measure, segment), (measure))
ORDER BY measure, grouping(segment), min("position"), segment
