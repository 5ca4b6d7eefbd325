-- The loans whose state was waiting in the previous run, with what that run added for a rejected one.
CREATE VIEW last_absent AS
FROM last_rejected
UNION ALL BY NAME
FROM last_missing ANTI JOIN last_rejected USING (loan_id);

-- The previous run's loans: those that it scored, and those whose state was waiting in it.
CREATE VIEW known_loans AS
SELECT loan_id, previous_loan_id, obligor_id, origination_date, maturity_date, default_date, balance,
       false AS absent
FROM last_tape
UNION ALL BY NAME
SELECT loan_id, previous_loan_id, obligor_id, origination_date, maturity_date, true AS absent FROM last_absent;

-- Format 1 has no default_start, so the start is taken from the time in default.
CREATE TABLE known_states AS
SELECT loan_id, false AS rejected, default_until, probation_until, non_performing_start, non_performing_until, former_ids,
       if(defaulted, getvariable('previous') - round(years_in_default * 365.25)::INTEGER, NULL) AS default_start
FROM previous WHERE defaulted OR non_performing OR probation_until IS NOT NULL
UNION ALL BY NAME
SELECT loan_id, rejected, default_until, probation_until, default_start, non_performing_start, non_performing_until, former_ids
FROM last_absent;
