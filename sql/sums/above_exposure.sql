-- Returns, for each overlay, the number of loans whose provision it helps to take beyond all that
-- could be lost, and the excess.

-- The most that a loan can lose is its balance, its accrued interest and its expected drawing.
WITH over_provided AS (
    SELECT
        loan_id,
        provision - balance - accrued_interest - expected_drawing::DECIMAL(18, 2) AS excess
    FROM loans
    WHERE overlay > 0 AND excess > 0
)

-- An overlay answers for no more of a loan's excess than it added to that loan.
SELECT
    loan_overlays.overlay,
    count(*) AS loans,
    sum(least(excess, amount)) AS excess
FROM over_provided
JOIN loan_overlays USING (loan_id)
WHERE amount > 0
GROUP BY ALL
