-- Returns the movement of a run of format 1, which stored no summary of it, summed by segment, status
-- and stage.

-- Format 1 stored no gross amounts, so its balances stand in for them. It also showed a loan's whole
-- allowance as written off, whatever the loss. The part beyond the loss is moved to `repaid`.
WITH in_format_2 AS (
    SELECT * REPLACE (
        opening_balance AS opening_gross,
        closing_balance AS closing_gross,
        greatest(write_off, -abs(loss)) AS write_off,
        repaid + write_off - greatest(write_off, -abs(loss)) AS repaid
    )
    FROM loan_movement
)

-- A loan was in its present segment, unless it had no opening stage.
SELECT
    segment,
    if(stage_from IS NULL, NULL, segment) AS previous_segment,
    status,
    stage_from,
    stage_to,
    NULL::VARCHAR AS class_from,
    NULL::VARCHAR AS class_to,
    count(*) AS loans,
    sum(COLUMNS([{{amount_names}}]))
FROM in_format_2
GROUP BY segment, status, stage_from, stage_to
