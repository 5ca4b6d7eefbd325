-- Creates `entries`, which holds the rows of the write-off file that are new to this run. Each has
-- its loan, its amount in the run's currency, and a status that says whether it counts.
--
-- $since is the previous run's month-end, and $earliest is the first day of the earliest month that
-- can take a late entry. $watched is true if an earlier run had a write-off file, and $monthly is
-- true if each file holds only one month's entries.
CREATE TABLE entries AS
-- An entry is known by its loan, date, kind and amount. Identical entries are numbered, so that a
-- second copy is not taken for the first.
WITH in_file AS (
    SELECT
        *,
        entry_kind(kind, amount) AS entry,
        row_number() OVER (PARTITION BY loan_id, date, entry, amount ORDER BY file, line) AS copy
    FROM write_offs
),

-- The entries that earlier runs saw are numbered in the same way.
seen_before AS (
    SELECT
        *,
        entry_kind(kind, amount) AS entry,
        row_number() OVER (PARTITION BY loan_id, date, entry, amount) AS copy
    FROM earlier_write_offs
),

-- An entry is new if no run has seen it. It is back-dated if its month has already been run. If no
-- earlier run had a file, back-dated entries are history, and are left out.
new_entries AS (
    SELECT
        *,
        date <= $since AS back_dated
    FROM in_file
    ANTI JOIN seen_before USING (loan_id, date, entry, amount, copy)
    WHERE date > $since OR $watched
),

-- An entry is withdrawn if an earlier run saw it and it has left the file. A monthly file is not
-- expected to go back beyond the month of the earliest entry that it repeats.
withdrawn AS (
    SELECT *
    FROM seen_before
    ANTI JOIN in_file USING (loan_id, date, entry, amount, copy)
    WHERE NOT $monthly OR last_day(date) >= (
        SELECT min(date)
        FROM seen_before
        SEMI JOIN in_file USING (loan_id, date, entry, amount, copy)
    )
),

-- Every entry that any run has seen, this run included, stands here once.
all_entries AS (
    FROM seen_before
    UNION ALL BY NAME
    FROM in_file ANTI JOIN seen_before USING (loan_id, date, entry, amount, copy)
),

-- A loan's total is negative if more has been reversed than was ever written off or recovered.
loan_totals AS (
    SELECT
        loan_id,
        sum(if(entry = 'reversal', -abs(amount), amount)) FILTER (entry <> 'recovery') AS total_written_off,
        sum(amount) FILTER (entry = 'recovery') AS total_recovered
    FROM all_entries
    GROUP BY ALL
),

-- These are the loans that an entry's id can mean, in order of preference.
candidate_loans AS (
    -- The previous run's loans come first, whether they have closed or been renumbered. So a reused
    -- id means the loan that had it then.
    SELECT
        1 AS preference,
        loan_id,
        segment,
        currency AS loan_currency,
        journal_unit,
        greatest(balance, ead) AS owed
    FROM closed_loans
    UNION ALL BY NAME
    SELECT
        1 AS preference,
        previous_loan_id AS loan_id,
        "position"
    FROM continuing_loans
    WHERE previous_loan_id IS NOT NULL
    UNION ALL BY NAME
    -- The loans on this month's tape come second.
    SELECT
        2 AS preference,
        loan_id,
        "position",
        origination_date AS originated_on
    FROM tape
    SEMI JOIN new_entries USING (loan_id)
    UNION ALL BY NAME
    -- The loans that left in earlier runs come third. If such a loan had a loss and no write-off
    -- entry, that run took the loss from its workout.
    SELECT
        3 AS preference,
        loan_id,
        segment,
        currency AS loan_currency,
        journal_unit,
        stage_from,
        opening_balance - loss AS owed,
        loss > 0 AND loan_id NOT IN (SELECT loan_id FROM seen_before WHERE entry = 'write_off') AS loss_from_workout
    FROM former_loans
    UNION ALL BY NAME
    -- Last comes a loan that is known only by a write-off in an earlier month.
    SELECT DISTINCT
        4 AS preference,
        loan_id
    FROM (FROM in_file UNION ALL BY NAME FROM seen_before)
    WHERE entry = 'write_off' AND date <= $since
),

-- Each new entry goes to its most preferred loan. It cannot go to a loan on the tape that was made
-- after its date. A loan that is known only by a write-off takes only reversals and recoveries.
matched AS (
    SELECT
        new_entries.*,
        preference,
        "position",
        segment,
        stage_from,
        owed,
        loss_from_workout,
        loan_currency,
        journal_unit
    FROM new_entries
    LEFT JOIN candidate_loans
        ON new_entries.loan_id = candidate_loans.loan_id
        AND (date < originated_on) IS NOT true
        AND (preference < 4 OR entry <> 'write_off')
    QUALIFY row_number() OVER (
        PARTITION BY file, line, new_entries.loan_id, date, entry, amount, copy ORDER BY preference
    ) = 1
)

SELECT
    matched.loan_id,
    coalesce(matched.segment, tape.segment) AS segment,
    date,
    entry AS kind,
    -- An entry with no currency is in its loan's, or else in the run's.
    upper(coalesce(matched.currency, loan_currency, tape.currency, $currency)) AS currency,
    amount AS original_amount,
    price,
    coalesce(loan_currency, matched.currency) AS posted_in,
    matched.journal_unit,
    (if(entry = 'reversal', -abs(amount), amount) * coalesce(price, 1))::DECIMAL(18, 2) AS amount,
    matched.file,
    matched.line,
    "position",
    stage_from,
    copy > 1 AS repeated,
    tape.balance,
    tape.exchange_rate,
    owed,
    if(entry = 'recovery', total_recovered, total_written_off) < -0.005 AS overdrawn,
    -- Only the statuses 'counted' and 'late' enter the movement.
    CASE
        -- A first month has no movement.
        WHEN $first_month THEN 'first_month'
        -- A back-dated entry does not count if it is too old. Nor does it if another entry of its
        -- loan has been withdrawn, because it may be that entry corrected.
        WHEN back_dated AND (date < $earliest OR matched.loan_id IN (SELECT loan_id FROM withdrawn)) THEN 'revised'
        -- A loss that an earlier run took from the loan's workout is not counted again.
        WHEN loss_from_workout AND entry = 'write_off' THEN 'in_workout'
        WHEN preference IS NULL THEN 'unmatched'
        -- Any other back-dated entry counts in this month.
        WHEN back_dated THEN 'late'
        ELSE 'counted'
    END AS status
FROM matched
LEFT JOIN loan_totals USING (loan_id)
LEFT JOIN tape USING ("position")
LEFT JOIN rates ON code = upper(coalesce(matched.currency, loan_currency, tape.currency, $currency))
