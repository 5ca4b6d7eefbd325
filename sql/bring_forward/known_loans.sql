-- Creates `known_loans` and `known_states`, which hold the loans that the previous run knew of and
-- the state in which it left them. links.sql matches this month's tape against them.

-- These loans were absent from the previous run, and their state was waiting in it. Where that run
-- found out more about a rejected loan, its later finding is taken.
CREATE VIEW last_absent AS
FROM last_rejected
UNION ALL BY NAME
FROM last_missing ANTI JOIN last_rejected USING (loan_id);

-- The previous run knew of the loans that it scored, and of those that were absent from it.
CREATE VIEW known_loans AS
SELECT
    loan_id,
    previous_loan_id,
    obligor_id,
    origination_date,
    maturity_date,
    default_date,
    balance,
    forborne,
    forbearance_date,
    false AS absent
FROM last_tape
UNION ALL BY NAME
SELECT
    loan_id,
    previous_loan_id,
    obligor_id,
    origination_date,
    maturity_date,
    forborne,
    true AS absent
FROM last_absent;

-- A scored loan has a state if it was in default, non-performing, on probation or POCI, or had been
-- modified. An absent loan keeps the state that was waiting for it. A run of format 1 stored no
-- default_start, so the start is worked out from the time in default.
CREATE TABLE known_states AS
SELECT
    loan_id,
    false AS rejected,
    default_until,
    probation_until,
    non_performing_start,
    non_performing_until,
    former_ids,
    interest_rate AS last_interest_rate,
    coalesce(effective_rate, interest_rate) AS last_effective_rate,
    rate_before_concession,
    rate_conceded,
    last_lifetime_month,
    if(defaulted, getvariable('previous') - round(years_in_default * 365.25)::INTEGER, NULL) AS default_start
FROM previous
WHERE defaulted
    OR non_performing
    OR poci
    OR coalesce(probation_until, last_lifetime_month) IS NOT NULL
    OR rate_before_concession IS NOT NULL
UNION ALL BY NAME
SELECT
    loan_id,
    rejected,
    default_until,
    probation_until,
    default_start,
    non_performing_start,
    non_performing_until,
    former_ids,
    last_interest_rate,
    last_effective_rate,
    rate_before_concession,
    rate_conceded,
    last_lifetime_month
FROM last_absent;
