-- Returns the amounts that the journal posts for one partition's movement, summed by the units that
-- the loans are posted in now and were posted in at the previous run.
SELECT
    segment,
    currency,
    journal_unit,
    status,
    previous_segment,
    previous_currency,
    previous_journal_unit,
    -- The opening provision is the allowance on drawn amounts plus the provision for commitments.
    sum(opening - opening_commitment) AS allowance,
    sum(opening_commitment) AS commitment,
    -- Each of the two has its own exchange difference.
    sum(exchange_rates - commitment_exchange) AS exchange,
    sum(commitment_exchange) AS undrawn_exchange,
    -- The charge is the change that neither write-offs nor exchange differences explain.
    sum(closing - closing_commitment - write_off) - allowance - exchange AS charge,
    sum(closing_commitment) - commitment - undrawn_exchange AS undrawn_charge,
    -- `used` is the allowance that write-offs took, and `lost` is all that was written off.
    -sum(write_off) AS used,
    sum(loss) AS lost,
    sum(recovered) AS recovery
FROM loan_movement
GROUP BY segment, currency, journal_unit, status, previous_segment, previous_currency, previous_journal_unit
