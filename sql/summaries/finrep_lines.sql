-- Every row of F 12.01.
--
-- The template has no column for transfers, so they are part of the change in credit risk, as is
-- a new POCI loan's allowance (EBA Q&A 2021_6043). What a loss does not take from the allowance
-- is written off directly. A first month has closing balances only. Where a stale run does not open
-- at the close before it, the step is another adjustment, as are exchange differences and a move
-- between rows of one stage. A run of format 1 stored no classes, and takes its segments' usual ones.
--
-- Drivers are measured on a loan's whole provision. Its commitment's part changes by origination
-- or derecognition when the loan comes or goes, and otherwise by credit risk.
CREATE TABLE finrep_lines AS
WITH undrawn AS (
    SELECT *, closing_commitment - opening_commitment - commitment_exchange AS change,
           if(status = 'new', change, 0) AS came, if(status IN ('repaid', 'write_off'), change, 0) AS went,
           if(status IN ('rejected', 'reinstated'), change, 0) AS left_out,
           coalesce(class_from, class_to, usual_class, 'loan firm collective performing') AS was,
           coalesce(class_to, was) AS now, (stage_from <> stage_to) IS true AS staged,
           was <> now AND NOT staged AS classed
    FROM year_moves LEFT JOIN (SELECT segment, usual_class FROM segments) USING (segment)
), parts AS (
    SELECT false AS commitment, is_first, is_last, stage_from, stage_to, was, now, staged, classed,
           opening - opening_commitment AS opening, closing - closing_commitment AS closing,
           {{origination_drivers}} - came AS originated, {{derecognition_drivers}} - went AS derecognised,
           {{risk_drivers}} - (change - came - went - left_out) AS risk, {{method_drivers}} AS method,
           {{other_drivers}} - left_out - commitment_exchange AS other,
           -({{write_off_drivers}}) AS used, loss - used AS direct,
           recovered
    FROM undrawn
    UNION ALL BY NAME
    SELECT true AS commitment, is_first, is_last, stage_from, stage_to, was, now, staged, classed,
           opening_commitment AS opening, closing_commitment AS closing, came AS originated,
           went AS derecognised, change - came - went - left_out AS risk,
           left_out + commitment_exchange AS other
    FROM undrawn
), entries AS (
    SELECT commitment, stage_from AS stage, was AS class, if(is_first, parts.opening, 0) AS opening,
           if(staged, -parts.opening, 0) AS risk, if(is_first, 0, parts.opening) - if(classed, parts.opening, 0) AS other
    FROM parts
    UNION ALL BY NAME
    SELECT commitment, coalesce(stage_to, stage_from) AS stage, now AS class, derecognised, method, used, direct,
           parts.other - if(is_last, 0, closing) + if(classed, opening, 0) AS other,
           recovered, if(stage = 'POCI', 0, parts.originated) AS originated,
           parts.risk + if(staged, opening, 0) + if(stage = 'POCI', parts.originated, 0) AS risk
    FROM parts
    UNION ALL BY NAME
    SELECT unnest([false, true]) AS commitment, stage_group AS stage, finrep_class AS class,
           unnest([allowance, commitment_provision]) AS closing
    FROM cube
), by_class AS (
    SELECT commitment, stage, class, sum(COLUMNS(* EXCLUDE (commitment, stage, class))) FROM entries
    GROUP BY commitment, stage, class
), sums AS (
    -- An allowance is negative, and a provision for a commitment is positive.
    SELECT "position", row_code, label, len(tags) AS depth, r.stage IS NOT NULL AND depth = 0 AS adds_up,
           if(r.commitment, 1, -1) AS sign, sign * amount(opening) AS c0010,
           if(r.stage = 'POCI', NULL, sign * amount(originated)) AS c0020,
           sign * amount(derecognised) AS c0030, sign * amount(risk) AS c0040,
           sign * amount(method) AS c0070, amount(used) AS c0080, sign * amount(other) AS c0090,
           sign * amount(closing) AS c0100, amount(recovered) AS c0110, -amount(direct) AS c0120
    FROM finrep_rows AS r LEFT JOIN by_class ON by_class.stage = coalesce(r.stage, by_class.stage)
        AND by_class.commitment = r.commitment AND list_has_all(string_split(class, ' '), tags)
    GROUP BY "position", row_code, label, tags, r.stage, r.commitment
)
SELECT "position", row_code, label, depth, adds_up, c0100,
       if(any_moves, COLUMNS('^c00.0$|^c01[12]0$'), NULL) AS '\0', period_start, missing_runs
FROM sums, year, (SELECT count(*) > 0 AS any_moves FROM moves);
