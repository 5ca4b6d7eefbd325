-- Format 1 lacks some amounts, and showed a loan's whole allowance as written off whatever its loss.
WITH filled AS (
    SELECT segment, status, stage_from, stage_to, class_from, class_to,
           if(stage_from IS NULL, NULL, coalesce(previous_segment, segment)) AS previous_segment,
           coalesce(COLUMNS(* EXCLUDE (loan_id, segment, status, stage_from, stage_to, previous_loan_id, currency,
               journal_unit, previous_segment, previous_currency, previous_journal_unit, class_from, class_to)), 0)
    FROM (SELECT * REPLACE (
              coalesce(opening_gross, opening_balance) AS opening_gross,
              coalesce(closing_gross, closing_balance) AS closing_gross,
              greatest(write_off, -abs(loss)) AS write_off,
              repaid + write_off - greatest(write_off, -abs(loss)) AS repaid)
          FROM loan_movement)
)
SELECT segment, previous_segment, status, stage_from, stage_to, class_from, class_to, count(*) AS loans,
       sum(COLUMNS(* EXCLUDE (segment, previous_segment, status, stage_from, stage_to, class_from, class_to)))
FROM filled
GROUP BY segment, previous_segment, status, stage_from, stage_to, class_from, class_to
