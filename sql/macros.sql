-- Creates the macros that a run's queries share.

-- Returns whether a row of the write-off file is a 'write_off', a 'reversal', a 'recovery' or a
-- 'sale'. A negative write-off is a reversal.
CREATE MACRO entry_kind(kind, amount) AS
    CASE
        WHEN kind IN ('recovery', 'reversal', 'sale') THEN kind
        WHEN amount < 0 THEN 'reversal'
        ELSE 'write_off'
    END;

-- Returns what a row of the write-off file takes off its loan, which is negative for a reversal. It
-- is NULL for a recovery or a sale.
CREATE MACRO entry_loss(kind, amount) AS
    CASE entry_kind(kind, amount)
        WHEN 'write_off' THEN amount
        WHEN 'reversal' THEN -abs(amount)
    END;

-- Returns the sum of x as a whole number of ten-thousandths. DuckDB adds doubles in no fixed order,
-- so their sum can vary. Whole numbers give the same sum every time.
CREATE MACRO exact(x) AS sum((x * 1e4)::BIGINT);

-- Returns part / whole, or NULL if the whole is zero.
CREATE MACRO ratio(part, whole) AS part::DOUBLE / nullif(whole::DOUBLE, 0);

-- Returns a weighted average. `part` holds sums of weight times value that `exact` made, and `whole`
-- holds the weights.
CREATE MACRO weighted(part, whole) AS ratio(sum(part) / 1e4, sum(whole));

-- Returns the sum of x, or zero if there is nothing to add.
CREATE MACRO amount(x) AS coalesce(sum(x), 0);

-- Returns the sum of x over the rows that pass the test, or zero if there is nothing to add.
CREATE MACRO amount_if(x, test) AS coalesce(sum(x) FILTER (test), 0);

-- Returns the row that a PD has in the supervisors' templates. The edges are those in
-- models/capital/pd_bands.py, less a tiny margin. The margin keeps a PD that is exactly on an edge
-- in the band above, whatever its last bit.
CREATE MACRO pd_band(pd, defaulted) AS CASE {{pd_band_cases}} END;

-- Returns the part of a loan's amount x that is on, or off, the balance sheet. RWA and expected loss
-- are split as the EAD is, and `share` is the part of the EAD that is off the balance sheet.
CREATE MACRO on_side(x, off_balance, share) AS
    CASE
        WHEN share = 0 THEN if(off_balance, 0, x)
        WHEN off_balance THEN (x * share)::DECIMAL(18, 2)
        ELSE x - (x * share)::DECIMAL(18, 2)
    END;

-- Returns the `exact` sum of x times the EAD that is on, or off, the balance sheet. `converted` is
-- the EAD that is off it. The two sides add up to exactly the sum for the whole EAD.
CREATE MACRO by_ead(x, off_balance, ead, converted) AS
    exact(if(off_balance, converted, ead)::DOUBLE * x) - exact(if(off_balance, 0, converted)::DOUBLE * x);
