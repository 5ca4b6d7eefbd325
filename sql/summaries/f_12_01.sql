-- The template has no column for transfers, so they are part of the change in credit risk, as is
-- a new POCI loan's allowance (EBA Q&A 2021_6043). What a loss does not take from the allowance
-- is written off directly. A first month has closing balances only. Where a stale run does not open
-- at the close before it, the step is another adjustment, as exchange differences are.
--
-- Drivers are measured on a loan's whole provision. Its commitment's part changes by origination
-- or derecognition when the loan comes or goes, and otherwise by credit risk.
WITH undrawn AS (
    SELECT *, closing_commitment - opening_commitment - commitment_exchange AS change,
           if(status = 'new', change, 0) AS came, if(status IN ('repaid', 'write_off'), change, 0) AS went,
           if(status IN ('rejected', 'reinstated'), change, 0) AS left_out
    FROM year_moves
), parts AS (
    SELECT false AS commitment, is_first, is_last, stage_from, stage_to,
           opening - opening_commitment AS opening, closing - closing_commitment AS closing,
           {{origination_drivers}} - came AS originated, {{derecognition_drivers}} - went AS derecognised,
           {{risk_drivers}} - (change - came - went - left_out) AS risk, {{method_drivers}} AS method,
           {{other_drivers}} - left_out - commitment_exchange AS other,
           -({{write_off_drivers}}) AS used, loss - used AS direct,
           recovered
    FROM undrawn
    UNION ALL BY NAME
    SELECT true AS commitment, is_first, is_last, stage_from, stage_to, opening_commitment AS opening,
           closing_commitment AS closing, came AS originated,
           went AS derecognised, change - came - went - left_out AS risk,
           left_out + commitment_exchange AS other
    FROM undrawn
), entries AS (
    SELECT commitment, stage_from AS stage, if(is_first, parts.opening, 0) AS opening,
           -parts.opening * (stage_from <> stage_to)::INTEGER AS risk, if(is_first, 0, parts.opening) AS other
    FROM parts
    UNION ALL BY NAME
    SELECT commitment, coalesce(stage_to, stage_from) AS stage, derecognised, method, used, direct,
           parts.other - if(is_last, 0, closing) AS other,
           recovered, if(stage = 'POCI', 0, parts.originated) AS originated,
           parts.risk + if(stage_from <> stage_to, opening, 0) + if(stage = 'POCI', parts.originated, 0) AS risk
    FROM parts
    UNION ALL BY NAME
    SELECT unnest([false, true]) AS commitment, stage_group AS stage,
           unnest([allowance, commitment_provision]) AS closing
    FROM cube
), sums AS (
    -- An allowance is negative, and a provision for a commitment is positive.
    SELECT "position", row_code, label, if(off_balance, 1, -1) AS sign, sign * amount(opening) AS c0010,
           if(wanted = 'POCI', NULL, sign * amount(originated)) AS c0020,
           sign * amount(derecognised) AS c0030, sign * amount(risk) AS c0040,
           sign * amount(method) AS c0070, amount(used) AS c0080, sign * amount(other) AS c0090,
           sign * amount(closing) AS c0100, amount(recovered) AS c0110, -amount(direct) AS c0120
    FROM (VALUES (1, '0010', 'Stage 1', '1', false), (2, '0180', 'Stage 2', '2', false),
                 (3, '0360', 'Stage 3', '3', false), (4, '0600', 'POCI', 'POCI', false),
                 (5, '0520', 'Total for debt instruments', NULL, false),
                 (6, '0530', 'Commitments: stage 1', '1', true), (7, '0540', 'Commitments: stage 2', '2', true),
                 (8, '0560', 'Commitments: stage 3', '3', true), (9, '0565', 'Commitments: POCI', 'POCI', true),
                 (10, '0570', 'Total for commitments', NULL, true))
        AS labels("position", row_code, label, wanted, off_balance)
    LEFT JOIN entries ON stage = coalesce(wanted, stage) AND commitment = off_balance
    GROUP BY "position", row_code, label, wanted, off_balance
)
SELECT "position", row_code, label, c0100,
       if(EXISTS (FROM moves), COLUMNS('^c00.0$|^c01[12]0$'), NULL) AS '\0', period_start, missing_runs
FROM sums, year
ORDER BY "position"
