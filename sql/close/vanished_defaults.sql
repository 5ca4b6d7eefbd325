-- Returns, by segment, the loans in default that have gone since the previous run with no write-off,
-- sale or workout to say why, and the provisions that this releases. It reads `closed_movement`.

-- A loan that left is unexplained if it counts as repaid. A sale explains it only if the sale and the
-- write-offs come to over three quarters of what it owed.
WITH closed AS (
    SELECT
        segment,
        opening_balance AS balance,
        opening + exchange_rates AS provision,
        if(status = 'sold', 1 - (gross_sold + loss) / (opening_gross + gross_exchange), 1) AS unexplained
    FROM closed_movement
    WHERE left_in_default AND status IN ('repaid', 'sold') AND opening_gross > 0 AND unexplained >= 0.25
),

-- Many loan systems keep a closed account on the tape for a while, with nothing owing.
emptied AS (
    SELECT
        was.segment,
        was.balance,
        model_provision + overlay AS provision,
        1 AS unexplained
    FROM (FROM continuing_loans WHERE defaulted AND balance > 0) AS was
    JOIN (FROM tape WHERE balance <= 0 AND coalesce(accrued_interest, 0) <= 0) AS tape USING ("position")
    ANTI JOIN (FROM losses WHERE loss > 0 OR sale_price IS NOT NULL) AS entered USING ("position")
    WHERE tape.loan_id NOT IN (SELECT loan_id FROM workouts WHERE resolution_date > $previous)
)

SELECT
    segment,
    count(*) AS loans,
    sum((balance * unexplained)::DECIMAL(18, 2)) AS balance,
    sum((provision * unexplained)::DECIMAL(18, 2)) AS released
FROM (FROM closed UNION ALL FROM emptied)
GROUP BY segment
ORDER BY segment
