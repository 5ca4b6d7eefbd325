-- Whether a tape's row, taken alone, is flagged or late enough for default. book_facts.sql decides.
CREATE MACRO in_default(defaulted, days_past_due) AS
    coalesce(defaulted, false) OR coalesce(days_past_due, 0) > getvariable('default_days');

-- A row of the write-off file.
CREATE MACRO entry_kind(kind, amount) AS
    CASE WHEN kind IN ('recovery', 'reversal') THEN kind WHEN amount < 0 THEN 'reversal' ELSE 'write_off' END;
