-- Returns each loan's repayment schedule and its individual assessment, each packed into one text.
-- A loan that has neither has no row. A cash flow dated on or before the as-of date is past.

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

-- An outcome is worth its future cash flows, discounted at the loan's effective rate, or else at
-- its interest rate. An outcome with no weight has a weight of 1.
outcomes AS (
    SELECT
        "position",
        outcome,
        any_value(coalesce(weight, 1)) AS weight,
        sum(if(
            date > $as_of,
            amount * (1 + coalesce(effective_rate, interest_rate, 0)) ** (($as_of - date) / 365),
            0
        )::DECIMAL(22, 6))::DECIMAL(18, 2) AS present_value
    FROM assessments
    JOIN tape USING (loan_id)
    GROUP BY ALL
),

-- An assessment is a list of 'weight:present value', such as '0.6:900.00 0.4:250.00'.
assessed AS (
    SELECT
        "position",
        string_agg(weight || ':' || present_value, ' ' ORDER BY outcome) AS assessed_outcomes
    FROM outcomes
    GROUP BY ALL
)

SELECT *
FROM schedules
FULL JOIN assessed USING ("position")
ORDER BY "position"
