-- Returns the state that each rejected loan takes into the next run, if this run found it in default
-- or non-performing.
--
-- This run can add to the state that was waiting for the loan, but never clears a default or shortens
-- a probation, because the cell that was rejected may be the one that matters.
SELECT
    loan_id,
    coalesce(waiting.previous_loan_id, book.previous_loan_id) AS previous_loan_id,
    coalesce(book.obligor_id, waiting.obligor_id) AS obligor_id,
    coalesce(book.origination_date, waiting.origination_date) AS origination_date,
    coalesce(book.maturity_date, waiting.maturity_date) AS maturity_date,
    waiting.rejected IS true AS rejected,
    coalesce(defaults.default_start, waiting.default_start) AS default_start,
    greatest(defaults.default_until, waiting.default_until) AS default_until,
    waiting.probation_until,
    capital.non_performing_start,
    greatest(capital.non_performing_until, waiting.non_performing_until) AS non_performing_until,
    coalesce(capital.former_ids, waiting.former_ids) AS former_ids,
    waiting.forborne,
    waiting.last_interest_rate,
    waiting.last_effective_rate,
    waiting.rate_before_concession,
    waiting.rate_conceded,
    waiting.last_lifetime_month
FROM loan_book AS book
JOIN capital_facts AS capital USING ("position")
LEFT JOIN defaults USING ("position")
LEFT JOIN absent_loans AS waiting USING (loan_id)
WHERE book.rejected AND loan_id IS NOT NULL AND capital.non_performing_start IS NOT NULL
ORDER BY loan_id
