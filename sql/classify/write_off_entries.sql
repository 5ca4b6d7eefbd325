-- Creates `entries`, which holds the rows of the write-off file that are new to this run. Each has
-- its loan, its amount in the run's currency, and a status that says whether it counts.
--
-- $since is the previous run's month-end, and $earliest is the first day of the earliest month that
-- can take a late entry. $watched is true if an earlier run had a write-off file, and $monthly is
-- true if each file holds only one month's entries. $segments lists the configured segments, and
-- $only_segment names the segment of a book that has no other.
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
unseen AS (
    SELECT
        *,
        date <= $since AS back_dated
    FROM in_file
    ANTI JOIN seen_before USING (loan_id, date, entry, amount, copy)
    WHERE date > $since OR $watched
),

-- An entry is withdrawn if an earlier run saw it and it has left the file. A monthly file is not
-- expected to go back beyond the month of the earliest entry that it repeats.
left_the_file AS (
    SELECT *
    FROM seen_before
    ANTI JOIN in_file USING (loan_id, date, entry, amount, copy)
    WHERE NOT $monthly OR last_day(date) >= (
        SELECT min(date)
        FROM seen_before
        SEMI JOIN in_file USING (loan_id, date, entry, amount, copy)
    )
),

-- A sale that was not counted, because its loan was still on the tape, is tried again as the file now
-- has it. It is given up if it has been withdrawn, or if the file has a new sale of the same loan.
waiting AS (
    FROM in_file
    SEMI JOIN (FROM seen_before WHERE line IS NOT NULL) USING (loan_id, date, entry, amount, copy)
    UNION ALL BY NAME
    FROM (FROM seen_before WHERE line IS NOT NULL)
    ANTI JOIN (FROM in_file UNION ALL BY NAME FROM left_the_file) USING (loan_id, date, entry, amount, copy)
),

new_entries AS (
    FROM unseen
    UNION ALL BY NAME
    SELECT
        *,
        false AS back_dated
    FROM waiting
    WHERE loan_id NOT IN (SELECT loan_id FROM unseen WHERE entry = 'sale' AND amount >= 0)
),

-- Every entry that any run has seen, this run included, stands here once.
all_entries AS (
    FROM seen_before
    UNION ALL BY NAME
    FROM in_file ANTI JOIN seen_before USING (loan_id, date, entry, amount, copy)
),

-- The file's segment stands in for a loan that no run has had. Any of the loan's entries may give it.
segments_in_file AS (
    SELECT
        loan_id,
        min(configured) AS file_segment
    FROM all_entries
    JOIN (SELECT unnest($segments) AS configured) ON lower(configured) = lower(segment)
    GROUP BY loan_id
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
        greatest(balance + coalesce(accrued_interest, 0), ead) AS owed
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
        coalesce(opening_gross + gross_exchange, opening_balance) - loss - coalesce(gross_sold, 0) AS owed,
        nullif(loss, 0) AS lost_when_gone,
        opening_gross AS owed_when_gone,
        status AS left_as,
        loss > 0 AND loan_id NOT IN (SELECT loan_id FROM seen_before WHERE entry = 'write_off') AS loss_from_workout
    FROM former_loans
    UNION ALL BY NAME
    -- Fourth comes a loan that is known only by a write-off in an earlier month.
    SELECT DISTINCT
        4 AS preference,
        loan_id
    FROM all_entries
    WHERE entry = 'write_off' AND date <= $since
    UNION ALL BY NAME
    -- Last comes a loan of which the file gives nothing but the segment.
    SELECT
        5 AS preference,
        loan_id
    FROM segments_in_file
),

-- Each new entry goes to its most preferred loan. It cannot go to a loan on the tape that was made
-- after its date. A loan that is known only by a write-off takes no further write-off, and one that
-- is known only by its segment takes only recoveries.
matched AS (
    SELECT
        new_entries.* EXCLUDE (segment),
        preference,
        "position",
        candidate_loans.segment,
        stage_from,
        owed,
        lost_when_gone,
        owed_when_gone,
        left_as,
        loss_from_workout,
        -- The price of a debt that had already been written off is a recovery.
        entry = 'sale' AND (preference = 4 OR left_as IN ('write_off', 'off_book') AND NOT back_dated) AS sells_bad_debt,
        loan_currency,
        journal_unit
    FROM new_entries
    LEFT JOIN candidate_loans
        ON new_entries.loan_id = candidate_loans.loan_id
        AND (date < originated_on) IS NOT true
        AND (preference < 4 OR preference = 4 AND entry <> 'write_off' OR entry = 'recovery')
    QUALIFY row_number() OVER (
        PARTITION BY file, line, new_entries.loan_id, date, entry, amount, copy ORDER BY preference
    ) = 1
),

-- An entry with no currency is in its loan's, or else in the run's. A continuing loan owed what it did
-- at the previous run.
placed AS (
    SELECT
        matched.* REPLACE (
            coalesce(matched.segment, tape.segment, if(preference >= 4, coalesce(file_segment, $only_segment::VARCHAR), NULL)) AS segment,
            coalesce(owed, greatest(was.balance + coalesce(was.accrued_interest, 0), was.ead)) AS owed
        ),
        upper(coalesce(loan_currency, tape.currency, $currency)) AS usual_currency,
        tape.balance,
        tape.exchange_rate,
        was.balance * coalesce(tape.exchange_rate / was.exchange_rate, 1) - tape.balance AS fall_in_balance
    FROM matched
    LEFT JOIN tape USING ("position")
    LEFT JOIN continuing_loans AS was USING ("position")
    LEFT JOIN segments_in_file ON segments_in_file.loan_id = matched.loan_id
),

-- These are each loan's totals over all months, at today's exchange rates.
loan_totals AS (
    SELECT
        loan_id,
        sum(entry_loss(kind, amount) * coalesce(price, 1)) AS total_written_off,
        sum(amount * coalesce(price, 1)) FILTER (entry = 'recovery') AS total_recovered
    FROM all_entries
    JOIN (SELECT loan_id, min(usual_currency) AS usual_currency FROM placed GROUP BY loan_id) USING (loan_id)
    LEFT JOIN rates ON code = upper(coalesce(currency, usual_currency))
    GROUP BY loan_id
)

SELECT
    loan_id,
    segment,
    date,
    if(sells_bad_debt, 'recovery', entry) AS kind,
    upper(coalesce(placed.currency, usual_currency)) AS currency,
    amount AS original_amount,
    price,
    coalesce(loan_currency, placed.currency) AS posted_in,
    journal_unit,
    (if(entry = 'reversal', -abs(amount), amount) * coalesce(price, 1))::DECIMAL(18, 2) AS amount,
    -- A negative price only adjusts an earlier one, and sells nothing.
    (coalesce(amount_sold, if(placed.amount < 0, 0, NULL)) * coalesce(price, 1))::DECIMAL(18, 2) AS gross_sold,
    file,
    line,
    "position",
    stage_from,
    copy > 1 AS repeated,
    fall_in_balance,
    owed,
    left_as,
    owed_when_gone,
    -- A loan's total is negative if more has been reversed than was ever written off or recovered.
    if(entry = 'recovery', total_recovered, total_written_off) < -0.005 AS overdrawn,
    coalesce(total_recovered, 0) + if(sells_bad_debt, placed.amount * coalesce(price, 1), 0) AS total_recovered,
    -- What was lost is not known of a loan that no run has had, unless the file has its write-off.
    greatest(total_written_off, lost_when_gone, if(preference < 4 AND left_as IS DISTINCT FROM 'off_book', 0, NULL)) AS total_lost,
    -- Only the statuses 'counted' and 'late' enter the movement.
    CASE
        -- A first month has no movement.
        WHEN $first_month THEN 'first_month'
        -- A back-dated entry does not count if it is too old. Nor does it if another entry of its
        -- loan has been withdrawn, because it may be that entry corrected.
        WHEN back_dated AND (date < $earliest OR loan_id IN (SELECT loan_id FROM left_the_file WHERE line IS NULL)) THEN 'revised'
        -- A loss that an earlier run took from the loan's workout is not counted again.
        WHEN loss_from_workout AND entry = 'write_off' THEN 'in_workout'
        WHEN preference IS NULL THEN 'unmatched'
        -- The sale of a whole loan cannot be counted while the tape has a balance for it.
        WHEN entry = 'sale' AND gross_sold IS NULL AND balance > 0 THEN 'still_on_tape'
        -- Any other back-dated entry counts in this month.
        WHEN back_dated THEN 'late'
        ELSE 'counted'
    END AS status
FROM placed
LEFT JOIN loan_totals USING (loan_id)
LEFT JOIN rates ON code = upper(coalesce(placed.currency, usual_currency))
