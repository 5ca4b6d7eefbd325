-- The rows of the write-off file that are new to this run, each with its loan.
--
-- A row dated in a month that has been run, and that no run has seen, is late and counts now. But
-- if another row of that loan has left the file, it may be that one corrected, and does not count.
-- Nor does the first write-off of a loan whose loss an earlier run took from its workout.
CREATE TABLE entries AS
WITH given AS (
    SELECT *, entry_kind(kind, amount) AS entry,
           row_number() OVER (PARTITION BY loan_id, date, entry, amount ORDER BY file, line) AS copy
    FROM write_offs
), seen AS (
    SELECT *, entry_kind(kind, amount) AS entry,
           row_number() OVER (PARTITION BY loan_id, date, entry, amount) AS copy
    FROM earlier_write_offs
), fresh AS (
    SELECT *, date <= $since AS back_dated FROM given ANTI JOIN seen USING (loan_id, date, entry, amount, copy)
    WHERE date > $since OR $watched
), vanished AS (
    -- A file of one month's entries is not expected to hold the earlier ones.
    FROM seen ANTI JOIN given USING (loan_id, date, entry, amount, copy)
    WHERE NOT $monthly OR last_day(date) >= (
        SELECT min(date) FROM seen SEMI JOIN given USING (loan_id, date, entry, amount, copy))
), sums AS (
    SELECT loan_id, sum(if(entry = 'reversal', -abs(amount), amount)) FILTER (entry <> 'recovery') AS lost,
           sum(amount) FILTER (entry = 'recovery') AS recovered
    FROM (FROM seen UNION ALL BY NAME
          FROM given ANTI JOIN seen USING (loan_id, date, entry, amount, copy))
    GROUP BY ALL
), loans AS (
    -- The previous run's loans come first, so a reused id means the loan that had it.
    SELECT 1 AS rank, loan_id, segment, currency AS its_currency, journal_unit, greatest(balance, ead) AS owed FROM closed_loans
    UNION ALL BY NAME
    SELECT 1 AS rank, previous_loan_id AS loan_id, "position" FROM continuing_loans
    WHERE previous_loan_id IS NOT NULL
    UNION ALL BY NAME
    SELECT 2 AS rank, loan_id, "position", origination_date AS made FROM tape SEMI JOIN fresh USING (loan_id)
    UNION ALL BY NAME
    SELECT 3 AS rank, loan_id, segment, currency AS its_currency, journal_unit, stage_from, opening_balance - loss AS owed,
           loss > 0 AND loan_id NOT IN (SELECT loan_id FROM seen WHERE entry = 'write_off') AS worked_out
    FROM former_loans
    UNION ALL BY NAME
    SELECT DISTINCT 4 AS rank, loan_id FROM (FROM given UNION ALL BY NAME FROM seen)
    WHERE entry = 'write_off' AND date <= $since
), matched AS (
    SELECT fresh.*, rank, "position", segment, stage_from, owed, worked_out, its_currency, journal_unit
    FROM fresh LEFT JOIN loans ON fresh.loan_id = loans.loan_id AND (date < made) IS NOT true
        AND (rank < 4 OR entry <> 'write_off')
    QUALIFY row_number() OVER (PARTITION BY file, line, fresh.loan_id, date, entry, amount, copy ORDER BY rank) = 1
)
SELECT matched.loan_id, coalesce(matched.segment, tape.segment) AS segment, date, entry AS kind,
       upper(coalesce(matched.currency, its_currency, tape.currency, $currency)) AS currency,
       amount AS original_amount, price, coalesce(its_currency, matched.currency) AS posted_in, matched.journal_unit,
       (if(entry = 'reversal', -abs(amount), amount) * coalesce(price, 1))::DECIMAL(18, 2) AS amount, matched.file, matched.line,
       "position", stage_from, copy > 1 AS repeated, tape.balance, tape.exchange_rate, owed,
       if(entry = 'recovery', recovered, lost) < -0.005 AS overdrawn,
       CASE WHEN $first_month THEN 'first_month'
            WHEN back_dated AND (date < $earliest OR matched.loan_id IN (SELECT loan_id FROM vanished))
                THEN 'revised'
            WHEN worked_out AND entry = 'write_off' THEN 'in_workout'
            WHEN rank IS NULL THEN 'unmatched' WHEN back_dated THEN 'late' ELSE 'counted' END AS status
FROM matched LEFT JOIN sums USING (loan_id) LEFT JOIN tape USING ("position")
LEFT JOIN rates ON code = upper(coalesce(matched.currency, its_currency, tape.currency, $currency))
