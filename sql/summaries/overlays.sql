SELECT overlay, reason, owner, expires, expired, amount(sums.loans) AS loans,
       amount(sums.amount) AS amount
FROM configured_overlays LEFT JOIN overlays_sums AS sums USING (overlay)
GROUP BY overlay, reason, owner, expires, expired, "position"
ORDER BY "position"
