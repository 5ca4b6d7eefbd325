-- Returns the loans that are missing from this run and may come back, each with the state that
-- waits for it: its default, its probations, its non-performing status and its interest rates.

-- A rejected row can carry a new id for a known loan. The loan then waits under the new id.
WITH renumbered AS (
    SELECT
        rejected_row.previous_loan_id AS loan_id,
        min(rejected_row.loan_id) AS new_id
    FROM (FROM loan_book WHERE rejected AND previous_loan_id IS NOT NULL) AS rejected_row
    ANTI JOIN known_loans USING (loan_id)
    GROUP BY ALL
),

-- A known loan is missing if no accepted row continues it. A rejected row may still name it.
missing AS (
    SELECT
        *,
        new_id IS NOT NULL OR (loan_id IN (SELECT loan_id FROM rejects)) IS true AS has_rejected_row
    FROM not_continued
    LEFT JOIN renumbered USING (loan_id)
),

-- A loan waits for as long as its row is rejected. Any other missing loan waits for one run, if it
-- has a state. It waits longer while a rejected row has no readable id, as that row may be its own.
waiting AS MATERIALIZED (
    SELECT
        coalesce(new_id, missing.loan_id) AS loan_id,
        if(new_id IS NULL, previous_loan_id, missing.loan_id) AS previous_loan_id,
        has_rejected_row AND (NOT absent OR known_states.rejected) AS rejected,
        obligor_id,
        origination_date,
        maturity_date,
        default_start,
        default_until,
        probation_until,
        non_performing_start,
        non_performing_until,
        former_ids,
        forborne,
        coalesce(last_interest_rate, interest_rate, effective_rate) AS last_interest_rate,
        coalesce(last_effective_rate, effective_rate, interest_rate) AS last_effective_rate,
        rate_before_concession,
        rate_conceded,
        last_lifetime_month
    FROM missing
    LEFT JOIN known_states ON known_states.loan_id = missing.loan_id
    WHERE has_rejected_row
        OR known_states.loan_id IS NOT NULL AND (NOT absent OR EXISTS (FROM rejects WHERE loan_id IS NULL))
)

-- A loan cannot wait under an id that an accepted row is using.
SELECT *
FROM waiting
WHERE loan_id NOT IN (SELECT loan_id FROM links SEMI JOIN waiting USING (loan_id))
ORDER BY loan_id
