-- Creates the tables that say which loan of the previous run each row of the tape is, and which of
-- that run's loans have closed. It reads what known_loans.sql has created.

-- Returns the day of a loan's measure of forbearance, if the measure is new since the loan was last
-- valued. A measure with no date counts from the as-of date.
CREATE MACRO new_measure(forborne, granted_on, was_forborne, last_granted_on) AS if(
    forborne AND (was_forborne IS NOT true OR granted_on > least(last_granted_on, getvariable('previous'))),
    coalesce(granted_on, getvariable('as_of')),
    NULL
);

CREATE TABLE book_links AS
-- Each row is compared with the loan that had the same id in the previous run.
WITH compared AS MATERIALIZED (
    SELECT
        this_run."position",
        this_run.loan_id,
        this_run.balance,
        this_run.forborne,
        this_run.forbearance_date,
        new_measure(
            this_run.forborne, this_run.forbearance_date, last_run.forborne, last_run.forbearance_date
        ) AS measure_on,
        last_run.loan_id IS NOT NULL AS id_is_known,
        (this_run.obligor_id = last_run.obligor_id) IS true AS same_obligor,
        -- An id has gone to another loan if that loan was made since the previous run, or after the
        -- absent loan that had the id, or if both its obligor and its dates are different.
        id_is_known AND (
            this_run.origination_date > getvariable('previous')
            OR last_run.absent AND this_run.origination_date > last_run.origination_date
            OR this_run.obligor_id <> last_run.obligor_id AND coalesce(
                this_run.origination_date <> last_run.origination_date,
                this_run.maturity_date <> last_run.maturity_date
            )
        ) IS true AS reused,
        -- A previous_loan_id counts only in the month in which it first appears.
        if(
            this_run.previous_loan_id <> this_run.loan_id
                AND this_run.previous_loan_id IS DISTINCT FROM last_run.previous_loan_id,
            this_run.previous_loan_id,
            NULL
        ) AS claimed_id,
        this_run.balance <> last_run.balance AS moved,
        this_run.origination_date <> last_run.origination_date AND NOT reused AS redated,
        this_run.default_date > last_run.default_date AND NOT reused AS default_redated
    FROM loan_book AS this_run
    LEFT JOIN known_loans AS last_run USING (loan_id)
),

-- A row claims a loan of the previous run by naming it in previous_loan_id.
claims AS MATERIALIZED (
    SELECT
        "position",
        compared.balance,
        claimed_id,
        new_measure(
            compared.forborne, compared.forbearance_date, claimed.forborne, claimed.forbearance_date
        ) AS claimed_measure_on
    FROM compared
    JOIN known_loans AS claimed ON claimed.loan_id = claimed_id
),

-- A claim fails if the loan that it names stays on the tape under its own id.
claimed_but_staying AS (
    SELECT loan_id
    FROM compared
    ANTI JOIN claims USING ("position")
    WHERE id_is_known AND NOT reused AND loan_id IN (SELECT claimed_id FROM claims)
),

-- Every other claim renumbers the loan. If several rows claim it, the largest continues it.
renumbered AS MATERIALIZED (
    SELECT
        "position",
        claimed_id AS old_id,
        claimed_measure_on,
        row_number() OVER (PARTITION BY claimed_id ORDER BY balance DESC, "position") = 1 AS is_largest
    FROM claims
    WHERE claimed_id NOT IN (SELECT loan_id FROM claimed_but_staying)
)

SELECT
    "position",
    loan_id,
    moved,
    old_id IS NOT NULL AS renumbered,
    -- The row takes this loan's state. A new loan under a reused id takes the old loan's state only
    -- if it has the same obligor.
    coalesce(old_id, if(id_is_known AND (same_obligor OR NOT reused), loan_id, NULL)) AS source,
    -- Only one row continues a loan in the movement.
    coalesce(is_largest, id_is_known AND NOT reused) AS continues,
    reused AND old_id IS NULL AS reused,
    if(old_id IS NULL, if(continues, measure_on, NULL), claimed_measure_on) AS restructured_on,
    redated AND old_id IS NULL AS redated,
    default_redated AND old_id IS NULL AS default_redated,
    -- The row's previous_loan_id names no loan that has left.
    claimed_id IS NOT NULL AND old_id IS NULL AND NOT continues AS misdirected
FROM compared
LEFT JOIN renumbered USING ("position");

-- A rejected row, whose position is negative, takes its loan's state like any other row. But it has
-- no place in the movement, so this view leaves it out.
CREATE VIEW links AS
FROM book_links
WHERE "position" >= 0;

-- Each row of the previous run's results goes to the position of the row that continues it. The
-- position is empty if no row does.
CREATE TABLE destinations AS
SELECT
    part,
    part_row,
    "position",
    renumbered,
    if("position" IS NULL, previous_ids.loan_id, NULL) AS closed_id
FROM previous_ids
LEFT JOIN (FROM links WHERE continues) AS links ON previous_ids.loan_id = source;

-- A loan has closed if the previous run scored it and no row continues it.
CREATE TABLE closed AS
SELECT closed_id AS loan_id
FROM destinations
WHERE "position" IS NULL;

-- These are the closed loans' rows of the previous tape.
CREATE TABLE closed_rows AS
SELECT
    loan_id,
    previous_loan_id,
    obligor_id,
    maturity_date,
    forborne,
    interest_rate,
    effective_rate,
    COLUMNS('^origination_date$|^kept ')
FROM last_tape
SEMI JOIN closed USING (loan_id);

-- These are the closed loans, and the absent loans that have not come back.
CREATE TABLE not_continued AS
SELECT
    *,
    false AS absent
FROM closed_rows
UNION ALL BY NAME
SELECT
    loan_id,
    previous_loan_id,
    obligor_id,
    origination_date,
    maturity_date,
    forborne,
    true AS absent
FROM last_absent
WHERE loan_id NOT IN (
    SELECT source
    FROM links
    SEMI JOIN last_absent ON last_absent.loan_id = source
    WHERE continues
);
