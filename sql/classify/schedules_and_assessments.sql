-- Each loan's schedule and its assessment, as text. What is dated up to the as-of date is past.
WITH by_month AS (
    SELECT loan_id, last_day(date) AS month, max(date) AS date, sum(principal::DECIMAL(18, 2)) AS principal
    FROM repayments WHERE date > $as_of GROUP BY ALL
), dated AS (
    SELECT *, max(date) OVER (PARTITION BY loan_id) AS last_repayment FROM by_month
), plans AS (
    SELECT "position", last_repayment,
           string_agg(date_diff('month', month, greatest(maturity_date, last_repayment)) || ':' || principal,
                      ' ' ORDER BY month) AS repayment_plan
    FROM dated JOIN tape USING (loan_id) GROUP BY "position", last_repayment
), outcomes AS (
    SELECT "position", outcome, any_value(coalesce(weight, 1)) AS weight,
           sum(if(date > $as_of, amount * (1 + coalesce(effective_rate, interest_rate, 0))
               ** (($as_of - date) / 365), 0)::DECIMAL(22, 6))::DECIMAL(18, 2) AS worth
    FROM assessments JOIN tape USING (loan_id) GROUP BY ALL
), assessed AS (
    SELECT "position", string_agg(weight || ':' || worth, ' ' ORDER BY outcome) AS assessed_outcomes
    FROM outcomes GROUP BY ALL
)
FROM plans FULL JOIN assessed USING ("position") ORDER BY "position"
