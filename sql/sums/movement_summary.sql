-- Returns the loans' movement summed by segment, status, stage and FINREP class. It runs on each
-- partition, and also on the stored movement of a run of format 1, which has no such summary.

-- Format 1 stored no gross amounts, so its balances stand in for them. It also showed a loan's whole
-- allowance as written off, whatever the loss. The part beyond the loss is moved to `repaid`.
WITH in_current_format AS (
    SELECT * REPLACE (
        coalesce(opening_gross, opening_balance) AS opening_gross,
        coalesce(closing_gross, closing_balance) AS closing_gross,
        greatest(write_off, -abs(loss)) AS write_off,
        repaid + write_off - greatest(write_off, -abs(loss)) AS repaid
    )
    FROM loan_movement
),

-- A loan with no opening stage has no previous segment. Any other loan was in its present segment,
-- unless another is named. Every column that is not excluded here is an amount, and is zero if empty.
filled AS (
    SELECT
        segment,
        status,
        stage_from,
        stage_to,
        class_from,
        class_to,
        if(stage_from IS NULL, NULL, coalesce(previous_segment, segment)) AS previous_segment,
        coalesce(COLUMNS(* EXCLUDE (
            loan_id, segment, status, stage_from, stage_to, previous_loan_id, currency, journal_unit,
            previous_segment, previous_currency, previous_journal_unit, class_from, class_to
        )), 0)
    FROM in_current_format
)

SELECT
    segment,
    previous_segment,
    status,
    stage_from,
    stage_to,
    class_from,
    class_to,
    count(*) AS loans,
    sum(COLUMNS(* EXCLUDE (segment, previous_segment, status, stage_from, stage_to, class_from, class_to)))
FROM filled
GROUP BY segment, previous_segment, status, stage_from, stage_to, class_from, class_to
