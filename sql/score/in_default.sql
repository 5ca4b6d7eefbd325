-- Whether a tape's row is in default by itself. Every step takes the rule from here.
CREATE MACRO in_default(defaulted, days_past_due) AS
    coalesce(defaulted, false) OR coalesce(days_past_due, 0) > getvariable('default_days');
