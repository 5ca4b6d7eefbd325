-- A transfer moves the opening allowance between stages, so each such line sums to zero.
-- Everything else falls in the loan's new stage, or its last one if it has closed.
WITH entries AS (
    SELECT 'opening' AS driver, stage_from AS stage, opening AS change FROM moves
    UNION ALL
    SELECT 'transfer_to_' || lower(stage_to), unnest([stage_from, stage_to]), unnest([-opening, opening])
    FROM moves WHERE stage_from <> stage_to
    UNION ALL
    SELECT driver, coalesce(stage_to, stage_from), change
    FROM moves UNPIVOT (change FOR driver IN ({{driver_columns}}))
    UNION ALL
    SELECT 'closing', stage_to, closing FROM moves
)
SELECT "position", driver, line, amount_if(change, stage = '1') AS stage_1,
       amount_if(change, stage = '2') AS stage_2, amount_if(change, stage = '3') AS stage_3,
       amount_if(change, stage = 'POCI') AS poci, amount(change) AS total,
       CASE driver WHEN 'opening' THEN (SELECT sum(opening_commitment) FROM moves)
                   WHEN 'closing' THEN (SELECT sum(closing_commitment) FROM moves) END AS commitment_provision
FROM movement_lines LEFT JOIN entries USING (driver)
WHERE EXISTS (FROM moves)
GROUP BY "position", driver, line
ORDER BY "position"
