SELECT segment, previous_segment, status, stage_from, stage_to, class_from, class_to,
       sum(COLUMNS(* EXCLUDE (segment, previous_segment, status, stage_from, stage_to, class_from, class_to)))
FROM movement_summary_sums
GROUP BY segment, previous_segment, status, stage_from, stage_to, class_from, class_to
ORDER BY segment, previous_segment, status, stage_from, stage_to, class_from, class_to
