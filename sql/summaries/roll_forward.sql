-- A transfer moves the opening amount between stages or classes. Everything else falls where the
-- loan is at its month's end, or last was. Gross amounts move by exposure where a loan stays.
WITH measured AS (
    SELECT 'provision' AS measure, * FROM year_moves
    UNION ALL BY NAME
    SELECT 'gross_amount' AS measure, segment, previous_segment, stage_from, stage_to, is_first, is_last,
           opening_gross AS opening, closing_gross AS closing, -loss AS write_off, gross_exchange AS exchange_rates,
           if(status = 'new', rest, 0) AS "new", if(status = 'continuing', rest, 0) AS exposure,
           if(status IN ('rejected', 'reinstated'), rest, 0) AS rejected,
           if(status IN ('repaid', 'write_off', 'off_book'), rest, 0) AS repaid
    FROM (SELECT *, closing_gross - opening_gross - gross_exchange + loss AS rest FROM year_moves)
), entries AS (
    SELECT measure, previous_segment AS segment, if(is_first, 'opening', 'restated') AS driver,
           stage_from AS stage, opening AS change
    FROM measured
    UNION ALL
    SELECT measure, unnest([previous_segment, segment]), 'reclassified', stage_from, unnest([-opening, opening])
    FROM measured WHERE previous_segment <> segment
    UNION ALL
    SELECT measure, segment, 'transfer_to_' || lower(stage_to), unnest([stage_from, stage_to]),
           unnest([-opening, opening])
    FROM measured WHERE stage_from <> stage_to
    UNION ALL
    SELECT measure, segment, driver, coalesce(stage_to, stage_from), change
    FROM measured UNPIVOT (change FOR driver IN ({{driver_columns}}))
    UNION ALL
    SELECT measure, segment, if(is_last, 'closing', 'restated'), stage_to, if(is_last, closing, -closing)
    FROM measured
), sums AS (
    SELECT "position", measure, segment, driver, line, amount_if(change, stage = '1') AS stage_1,
           amount_if(change, stage = '2') AS stage_2, amount_if(change, stage = '3') AS stage_3,
           amount_if(change, stage = 'POCI') AS poci, amount(change) AS total
    FROM entries JOIN period_lines USING (driver)
    GROUP BY ALL
)
SELECT sums.*, period_start, missing_runs FROM sums, year
WHERE stage_1 <> 0 OR stage_2 <> 0 OR stage_3 <> 0 OR poci <> 0
   OR driver IN ('opening', 'closing') AND segment IS NOT NULL
ORDER BY measure DESC, segment, "position"
