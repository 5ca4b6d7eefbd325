-- Returns, for each overlay, how many of one partition's loans it covers and what it adds to them.
SELECT
    overlay,
    count(*) AS loans,
    sum(amount) AS amount
FROM loan_overlays
GROUP BY overlay
