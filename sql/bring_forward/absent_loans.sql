-- The missing loans that may come back: those whose rows were rejected, and for one run any other
-- that has a state. While a rejected row has no readable id, any of them may be that one.
WITH renumbered AS (
    SELECT previous_loan_id AS loan_id, min(loan_id) AS new_id FROM loan_book
    WHERE rejected AND loan_id NOT IN (SELECT loan_id FROM known_loans) GROUP BY ALL
), gone AS (
    SELECT *, new_id IS NOT NULL OR (loan_id IN (SELECT loan_id FROM rejects)) IS true AS named
    FROM known_loans LEFT JOIN renumbered USING (loan_id)
    ANTI JOIN (SELECT source FROM links WHERE continues) ON known_loans.loan_id = source
)
SELECT coalesce(new_id, gone.loan_id) AS loan_id,
       if(new_id IS NULL, previous_loan_id, gone.loan_id) AS previous_loan_id,
       named AND (NOT absent OR known_states.rejected) AS rejected,
       obligor_id, origination_date, maturity_date, default_start, default_until, probation_until,
       non_performing_start, non_performing_until, former_ids
FROM gone LEFT JOIN known_states ON known_states.loan_id = gone.loan_id
WHERE coalesce(new_id, gone.loan_id) NOT IN (SELECT loan_id FROM links)
  AND (named OR coalesce(default_start, probation_until, non_performing_start) IS NOT NULL
                AND (NOT absent OR EXISTS (FROM rejects WHERE loan_id IS NULL)))
ORDER BY 1
