-- Returns the month's movement by segment, status, stage and FINREP class, from the sums that each
-- partition left. Other queries read it as `moves`.

-- A loan with no opening stage has no previous segment. Any other loan was in its present segment,
-- unless another is named.
WITH sums AS (
    SELECT * REPLACE (if(stage_from IS NULL, NULL, coalesce(previous_segment, segment)) AS previous_segment)
    FROM movement_sums
)

SELECT
    segment,
    previous_segment,
    status,
    stage_from,
    stage_to,
    class_from,
    class_to,
    sum(COLUMNS(['loans', {{amount_names}}]))
FROM sums
GROUP BY segment, previous_segment, status, stage_from, stage_to, class_from, class_to
ORDER BY segment, previous_segment, status, stage_from, stage_to, class_from, class_to
