-- The provisions by the units that the journal is posted in. A first month posts them as they are.
SELECT
    segment,
    currency,
    journal_unit,
    sum(allowance) AS allowance,
    sum(commitment_provision) AS commitment_provision
FROM loans
GROUP BY ALL
