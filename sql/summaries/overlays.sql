-- Returns each configured overlay, with the number of loans that it covers and the amount that it
-- adds. An overlay that covers no loan shows zeros.
SELECT
    overlay,
    reason,
    owner,
    expires,
    expired,
    amount(overlays_sums.loans) AS loans,
    amount(overlays_sums.amount) AS amount
FROM configured_overlays
LEFT JOIN overlays_sums USING (overlay)
GROUP BY overlay, reason, owner, expires, expired, "position"
ORDER BY "position"
