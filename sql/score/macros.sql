-- A row of the write-off file.
CREATE MACRO entry_kind(kind, amount) AS
    CASE WHEN kind IN ('recovery', 'reversal') THEN kind WHEN amount < 0 THEN 'reversal' ELSE 'write_off' END;

-- DuckDB adds doubles in no fixed order. Whole numbers give the same sum every time.
CREATE MACRO exact(x) AS sum((x * 1e4)::BIGINT);
CREATE MACRO ratio(part, whole) AS part::DOUBLE / nullif(whole::DOUBLE, 0);
CREATE MACRO weighted(part, whole) AS ratio(sum(part) / 1e4, sum(whole));
CREATE MACRO amount(x) AS coalesce(sum(x), 0);
CREATE MACRO amount_if(x, test) AS coalesce(sum(x) FILTER (test), 0);
