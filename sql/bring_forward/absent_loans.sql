-- The missing loans that may come back: those whose rows were rejected, and for one run any other
-- that has a state. While a rejected row has no readable id, any of them may be that one.
WITH renumbered AS (
    SELECT rejected_row.previous_loan_id AS loan_id, min(rejected_row.loan_id) AS new_id
    FROM (FROM loan_book WHERE rejected AND previous_loan_id IS NOT NULL) AS rejected_row
    ANTI JOIN known_loans USING (loan_id)
    GROUP BY ALL
), gone AS (
    SELECT *, new_id IS NOT NULL OR (loan_id IN (SELECT loan_id FROM rejects)) IS true AS named
    FROM (FROM known_loans SEMI JOIN not_continued USING (loan_id)) LEFT JOIN renumbered USING (loan_id)
), waiting AS MATERIALIZED (
    SELECT coalesce(new_id, gone.loan_id) AS loan_id,
           if(new_id IS NULL, previous_loan_id, gone.loan_id) AS previous_loan_id,
           named AND (NOT absent OR known_states.rejected) AS rejected,
           obligor_id, origination_date, maturity_date, default_start, default_until, probation_until,
           non_performing_start, non_performing_until, former_ids
    FROM gone LEFT JOIN known_states ON known_states.loan_id = gone.loan_id
    WHERE named OR coalesce(default_start, probation_until, non_performing_start) IS NOT NULL
                   AND (NOT absent OR EXISTS (FROM rejects WHERE loan_id IS NULL))
)
FROM waiting
WHERE loan_id NOT IN (SELECT loan_id FROM links SEMI JOIN waiting USING (loan_id))
ORDER BY 1
