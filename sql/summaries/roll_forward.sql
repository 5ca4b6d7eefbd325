-- Returns the movement of provisions and of gross amounts over a period, by class and stage (IFRS
-- 7.35H and 35I). A class is a segment.
--
-- `year_moves` holds the movement of each run in the period, which is the accounting year so far
-- unless the user asks for another. `is_first` marks its first run, and `is_last` marks its last.

-- This is the change in the gross amount that exchange rates, write-offs and sales do not explain.
WITH gross_changes AS (
    SELECT
        *,
        closing_gross - opening_gross - gross_exchange + loss + gross_sold AS other_change
    FROM year_moves
),

-- The loan's status says which line that change belongs to. Where a loan stays, it is `exposure`.
gross_moves AS (
    SELECT
        'gross_amount' AS measure,
        segment,
        previous_segment,
        stage_from,
        stage_to,
        is_first,
        is_last,
        opening_gross AS opening,
        closing_gross AS closing,
        -loss AS write_off,
        -gross_sold AS sold,
        gross_exchange AS exchange_rates,
        if(status = 'new', other_change, 0) AS "new",
        if(status = 'continuing', other_change, 0) AS exposure,
        if(status IN ('rejected', 'reinstated'), other_change, 0) AS rejected,
        if(status IN ('repaid', 'sold', 'write_off', 'off_book'), other_change, 0) AS repaid
    FROM gross_changes
),

-- Provisions already have their drivers. From here on, both measures follow the same rules.
both_measures AS (
    SELECT
        'provision' AS measure,
        *
    FROM year_moves
    UNION ALL BY NAME
    FROM gross_moves
),

-- The period opens where its first run opened. Each later run's opening is added to `restated`.
openings AS (
    SELECT
        measure,
        previous_segment AS segment,
        if(is_first, 'opening', 'restated') AS driver,
        stage_from AS stage,
        opening AS change
    FROM both_measures
),

-- A loan that changes class takes its opening amount from the old class to the new, in its old stage.
class_transfers AS (
    SELECT
        measure,
        unnest([previous_segment, both_measures.segment]) AS segment,
        'reclassified' AS driver,
        stage_from AS stage,
        unnest([-opening, opening]) AS change
    FROM both_measures
    WHERE previous_segment <> both_measures.segment
),

-- A loan that changes stage takes its opening amount from the old stage to the new, in its new class.
stage_transfers AS (
    SELECT
        measure,
        segment,
        'transfer_to_' || lower(stage_to) AS driver,
        unnest([stage_from, stage_to]) AS stage,
        unnest([-opening, opening]) AS change
    FROM both_measures
    WHERE stage_from <> stage_to
),

-- Every other change falls where the loan is at the end of its month, or where it last was.
changes AS (
    SELECT
        measure,
        segment,
        driver,
        coalesce(stage_to, stage_from) AS stage,
        change
    FROM both_measures
    UNPIVOT (change FOR driver IN ({{driver_columns}}))
),

-- The period closes where its last run closed. Each earlier run's close is taken off `restated`, so
-- that line is zero unless a stale run does not open at the close before it.
closings AS (
    SELECT
        measure,
        segment,
        if(is_last, 'closing', 'restated') AS driver,
        stage_to AS stage,
        if(is_last, closing, -closing) AS change
    FROM both_measures
),

entries AS (
    FROM openings
    UNION ALL FROM class_transfers
    UNION ALL FROM stage_transfers
    UNION ALL FROM changes
    UNION ALL FROM closings
),

-- Each line of each class has a column for each stage.
line_totals AS (
    SELECT
        "position",
        measure,
        segment,
        driver,
        line,
        amount_if(change, stage = '1') AS stage_1,
        amount_if(change, stage = '2') AS stage_2,
        amount_if(change, stage = '3') AS stage_3,
        amount_if(change, stage = 'POCI') AS poci,
        amount(change) AS total
    FROM entries
    JOIN period_lines USING (driver)
    GROUP BY ALL
)

-- A line of zeros is left out, unless it is a class's opening or closing balance.
SELECT
    line_totals.*,
    period_start,
    missing_runs
FROM line_totals, year
WHERE stage_1 <> 0 OR stage_2 <> 0 OR stage_3 <> 0 OR poci <> 0
    OR driver IN ('opening', 'closing') AND segment IS NOT NULL
ORDER BY measure DESC, segment, "position"
