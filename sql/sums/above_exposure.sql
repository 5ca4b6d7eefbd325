-- Overlays that take a provision beyond all that could be lost.
SELECT loan_overlays.overlay, count(*) AS loans, sum(least(excess, amount)) AS excess
FROM (SELECT loan_id, provision - balance - accrued_interest - expected_drawing::DECIMAL(18, 2) AS excess
      FROM loans WHERE overlay > 0 AND excess > 0)
JOIN loan_overlays USING (loan_id)
WHERE amount > 0
GROUP BY ALL
