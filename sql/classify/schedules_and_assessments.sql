-- Returns each loan's repayment schedule and its individual assessment, each packed into one text,
-- and what can still be recovered of an assessed loan's write-offs. A loan that has neither a schedule
-- nor an assessment has no row. A cash flow dated on or before the as-of date is past.

-- Future repayments are summed by calendar month.
WITH monthly_repayments AS (
    SELECT
        loan_id,
        last_day(date) AS month,
        max(date) AS date,
        sum(principal::DECIMAL(18, 2)) AS principal
    FROM repayments
    WHERE date > $as_of
    GROUP BY ALL
),

-- Each month also carries the date of its loan's last repayment.
with_last_repayment AS (
    SELECT
        *,
        max(date) OVER (PARTITION BY loan_id) AS last_repayment
    FROM monthly_repayments
),

-- A schedule is a list of 'months:principal', such as '12:500.00 0:500.00'. The months count back
-- from the loan's end, which is the later of its maturity date and its last repayment.
schedules AS (
    SELECT
        "position",
        last_repayment,
        string_agg(
            date_diff('month', month, greatest(maturity_date, last_repayment)) || ':' || principal,
            ' ' ORDER BY month
        ) AS repayment_plan
    FROM with_last_repayment
    JOIN tape USING (loan_id)
    GROUP BY "position", last_repayment
),

-- A loan's payments are discounted at its effective rate. Without one, they are discounted at the
-- rate that it had before any concession, or else at its interest rate.
assessed_loans AS MATERIALIZED (
    SELECT
        "position",
        loan_id,
        previous_loan_id,
        origination_date,
        partial_write_offs,
        coalesce(exchange_rate, 1) AS exchange_rate,
        coalesce(effective_rate, discount_rate_kept, interest_rate, 0) AS discount_rate
    FROM (FROM tape SEMI JOIN assessments USING (loan_id))
    LEFT JOIN concessions USING ("position")
),

-- An outcome is worth its future cash flows, discounted. An outcome with no weight has a weight of 1.
outcomes AS (
    SELECT
        "position",
        outcome,
        any_value(coalesce(weight, 1)) AS weight,
        sum(if(
            date > $as_of,
            amount * (1 + discount_rate) ** (($as_of - date) / 365),
            0
        )::DECIMAL(22, 6))::DECIMAL(18, 2) AS present_value
    FROM assessments
    JOIN assessed_loans USING (loan_id)
    GROUP BY ALL
),

-- An assessment is a list of 'weight:present value', such as '0.6:900.00 0.4:250.00'.
assessed AS (
    SELECT
        "position",
        string_agg(weight || ':' || present_value, ' ' ORDER BY outcome) AS assessed_outcomes
    FROM outcomes
    GROUP BY ALL
),

-- The write-off file may know a loan by its present id, or by its previous one.
entries AS (
    SELECT
        "position",
        kind,
        amount * if(currency IS NULL, exchange_rate, price) AS amount
    FROM (SELECT *, unnest(list_distinct([loan_id, previous_loan_id])) AS known_as FROM assessed_loans)
    JOIN all_write_offs ON all_write_offs.loan_id = known_as AND (date < origination_date) IS NOT true
),

-- What can still be recovered is all that was written off, by the file or by the tape, less what has
-- been recovered already.
recoverable AS (
    SELECT
        "position",
        greatest(sum(entry_loss(kind, amount)::DECIMAL(18, 2)), any_value(partial_write_offs))
            - amount_if(amount::DECIMAL(18, 2), kind = 'recovery') AS recoverable_write_offs
    FROM assessed_loans
    LEFT JOIN entries USING ("position")
    GROUP BY "position"
    HAVING recoverable_write_offs > 0
)

SELECT *
FROM schedules
FULL JOIN assessed USING ("position")
LEFT JOIN recoverable USING ("position")
ORDER BY "position"
