-- The template has no column for transfers, so they are part of the change in credit risk, as is
-- a new POCI loan's allowance (EBA Q&A 2021_6043). What a loss does not take from the allowance
-- is written off directly. A first month has closing balances only.
WITH entries AS (
    SELECT stage_from AS stage, opening, -opening * (stage_from <> stage_to)::INTEGER AS risk FROM moves
    UNION ALL BY NAME
    SELECT coalesce(stage_to, stage_from) AS stage,
           if(stage = 'POCI', 0, {{origination_drivers}}) AS originated,
           {{derecognition_drivers}} AS derecognised,
           if(stage_from <> stage_to, opening, 0) + if(stage = 'POCI', {{origination_drivers}}, 0)
               + {{risk_drivers}} AS risk,
           {{method_drivers}} AS method, {{other_drivers}} AS other,
           -({{write_off_drivers}}) AS used, loss - used AS direct, recovered
    FROM moves
    UNION ALL BY NAME
    SELECT stage_group AS stage, provision AS closing FROM cube
), sums AS (
    SELECT "position", row_code, label, -amount(opening) AS c0010,
           if(row_code = '0600', NULL, -amount(originated)) AS c0020, -amount(derecognised) AS c0030,
           -amount(risk) AS c0040, -amount(method) AS c0070, amount(used) AS c0080,
           -amount(other) AS c0090, -amount(closing) AS c0100, amount(recovered) AS c0110,
           -amount(direct) AS c0120
    FROM (VALUES (1, '0010', 'Stage 1', '1'), (2, '0180', 'Stage 2', '2'), (3, '0360', 'Stage 3', '3'),
                 (4, '0600', 'POCI', 'POCI'), (5, '0520', 'Total for debt instruments', NULL))
        AS labels("position", row_code, label, wanted)
    LEFT JOIN entries ON stage = coalesce(wanted, stage)
    GROUP BY "position", row_code, label
)
SELECT "position", row_code, label, c0100,
       if(EXISTS (FROM moves), COLUMNS('^c00.0$|^c01[12]0$'), NULL) AS '\0'
FROM sums
UNION ALL BY NAME
FROM (VALUES (6, '0530', 'Commitments: stage 1'), (7, '0540', 'Commitments: stage 2'),
             (8, '0560', 'Commitments: stage 3'), (9, '0570', 'Commitments: total'))
    AS commitments("position", row_code, label)
ORDER BY "position"
