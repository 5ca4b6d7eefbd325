-- A row of the write-off file.
CREATE MACRO entry_kind(kind, amount) AS
    CASE WHEN kind IN ('recovery', 'reversal') THEN kind WHEN amount < 0 THEN 'reversal' ELSE 'write_off' END;

-- DuckDB adds doubles in no fixed order. Whole numbers give the same sum every time.
CREATE MACRO exact(x) AS sum((x * 1e4)::BIGINT);
CREATE MACRO ratio(part, whole) AS part::DOUBLE / nullif(whole::DOUBLE, 0);
CREATE MACRO weighted(part, whole) AS ratio(sum(part) / 1e4, sum(whole));
CREATE MACRO amount(x) AS coalesce(sum(x), 0);
CREATE MACRO amount_if(x, test) AS coalesce(sum(x) FILTER (test), 0);

-- The row of the supervisors' templates for a PD. The margin in the edges keeps a PD that is
-- exactly on one in the band above, whatever its last bit.
CREATE MACRO pd_band(pd, defaulted) AS CASE {{pd_band_cases}} END;

-- RWA and expected loss split between the two sides of the balance sheet as EAD does.
CREATE MACRO on_side(x, off_balance, share) AS
    CASE WHEN share = 0 THEN if(off_balance, 0, x) WHEN off_balance THEN (x * share)::DECIMAL(18, 2)
         ELSE x - (x * share)::DECIMAL(18, 2) END;
CREATE MACRO by_ead(x, off_balance, ead, converted) AS
    exact(if(off_balance, converted, ead)::DOUBLE * x) - exact(if(off_balance, 0, converted)::DOUBLE * x);
