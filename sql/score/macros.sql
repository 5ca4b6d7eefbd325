-- Whether a tape's row, taken alone, is flagged or late enough for default. book_facts.sql decides.
CREATE MACRO in_default(segment, defaulted, days_past_due, stage) AS
    (defaulted OR days_past_due > getvariable('default_days')[segment] OR stage = 3) IS true;

-- A row of the write-off file.
CREATE MACRO entry_kind(kind, amount) AS
    CASE WHEN kind IN ('recovery', 'reversal') THEN kind WHEN amount < 0 THEN 'reversal' ELSE 'write_off' END;
