-- Returns the movement of the allowance from the previous run to this one, with a row for each
-- driver and a column for each stage (IFRS 7.35H). A first month has no rows.

-- The opening allowance stands in the stage that the loan had at the previous run.
WITH openings AS (
    SELECT
        'opening' AS driver,
        stage_from AS stage,
        opening AS change
    FROM moves
),

-- A transfer moves the opening allowance from the old stage to the new, so its line sums to zero.
transfers AS (
    SELECT
        'transfer_to_' || lower(stage_to) AS driver,
        unnest([stage_from, stage_to]) AS stage,
        unnest([-opening, opening]) AS change
    FROM moves
    WHERE stage_from <> stage_to
),

-- Every other change falls in the loan's new stage, or in its last stage if it has closed.
changes AS (
    SELECT
        driver,
        coalesce(stage_to, stage_from) AS stage,
        change
    FROM moves
    UNPIVOT (change FOR driver IN ({{driver_columns}}))
),

-- The closing allowance stands in the loan's new stage.
closings AS (
    SELECT
        'closing' AS driver,
        stage_to AS stage,
        closing AS change
    FROM moves
),

entries AS (
    FROM openings
    UNION ALL FROM transfers
    UNION ALL FROM changes
    UNION ALL FROM closings
)

SELECT
    "position",
    driver,
    line,
    amount_if(change, stage = '1') AS stage_1,
    amount_if(change, stage = '2') AS stage_2,
    amount_if(change, stage = '3') AS stage_3,
    amount_if(change, stage = 'POCI') AS poci,
    amount(change) AS total,
    -- The opening and closing lines also show how much of their total is for commitments.
    CASE driver
        WHEN 'opening' THEN (SELECT sum(opening_commitment) FROM moves)
        WHEN 'closing' THEN (SELECT sum(closing_commitment) FROM moves)
    END AS commitment_provision
FROM movement_lines
LEFT JOIN entries USING (driver)
WHERE EXISTS (FROM moves)
GROUP BY "position", driver, line
ORDER BY "position"
