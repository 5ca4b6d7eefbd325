-- The movement by the units that the journal is posted in, with what each posting needs.
SELECT
    segment,
    currency,
    journal_unit,
    status,
    previous_segment,
    previous_currency,
    previous_journal_unit,
    sum(opening - opening_commitment) AS allowance,
    sum(opening_commitment) AS commitment,
    sum(exchange_rates - commitment_exchange) AS exchange,
    sum(commitment_exchange) AS undrawn_exchange,
    sum(closing - closing_commitment - write_off) - allowance - exchange AS charge,
    sum(closing_commitment) - commitment - undrawn_exchange AS undrawn_charge,
    -sum(write_off) AS used,
    sum(loss) AS lost,
    sum(recovered) AS recovery
FROM loan_movement
GROUP BY segment, currency, journal_unit, status, previous_segment, previous_currency, previous_journal_unit
