-- Returns the month's movement by segment, status, stage and FINREP class. It adds up every amount
-- that sums/movement_summary.sql left for each partition. Other queries read it as `moves`.
SELECT
    segment,
    previous_segment,
    status,
    stage_from,
    stage_to,
    class_from,
    class_to,
    sum(COLUMNS(* EXCLUDE (segment, previous_segment, status, stage_from, stage_to, class_from, class_to)))
FROM movement_summary_sums
GROUP BY segment, previous_segment, status, stage_from, stage_to, class_from, class_to
ORDER BY segment, previous_segment, status, stage_from, stage_to, class_from, class_to
