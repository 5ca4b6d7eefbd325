-- Returns one partition's provisions, summed by the units that the journal is posted in. A first
-- month has no movement, so its journal posts these sums as they are. A later month gets no rows.
SELECT
    segment,
    currency,
    journal_unit,
    sum(allowance) AS allowance,
    sum(commitment_provision) AS commitment_provision
FROM loans
WHERE getvariable('first_month')
GROUP BY ALL
