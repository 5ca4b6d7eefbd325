-- Which loan of the previous run each row of the tape is. `source` is the loan whose state the row
-- takes. Only one row `continues` it in the movement: of several, the largest.
--
-- An id has gone to another loan if that loan was made since the previous run, or if both its
-- obligor and its dates are others. The same obligor's new loan still takes the old one's state.
-- A previous_loan_id counts in the month in which it appears, and not while that loan stays on.
CREATE TABLE book_links AS
WITH compared AS MATERIALIZED (
    SELECT now."position", now.loan_id, now.balance, was.loan_id IS NOT NULL AS known,
           (now.obligor_id = was.obligor_id) IS true AS same_obligor,
           known AND (now.origination_date > getvariable('previous')
               OR was.absent AND now.origination_date > was.origination_date
               OR now.obligor_id <> was.obligor_id AND coalesce(
               now.origination_date <> was.origination_date,
               now.maturity_date <> was.maturity_date)) IS true AS reused,
           if(now.previous_loan_id <> now.loan_id
               AND now.previous_loan_id IS DISTINCT FROM was.previous_loan_id,
               now.previous_loan_id, NULL) AS claimed,
           now.balance <> was.balance AS moved,
           now.origination_date <> was.origination_date AND NOT reused AS redated,
           now.default_date > was.default_date AND NOT reused AS default_redated
    FROM loan_book AS now LEFT JOIN known_loans AS was USING (loan_id)
), claims AS MATERIALIZED (
    SELECT "position", balance, claimed FROM compared SEMI JOIN known_loans ON known_loans.loan_id = claimed
), renumbered AS MATERIALIZED (
    SELECT "position", claimed AS old_id,
           row_number() OVER (PARTITION BY claimed ORDER BY balance DESC, "position") = 1 AS heir
    FROM claims
    WHERE claimed NOT IN (
        SELECT loan_id FROM compared ANTI JOIN claims USING ("position")
        WHERE known AND NOT reused AND loan_id IN (SELECT claimed FROM claims))
)
SELECT "position", loan_id, moved, old_id IS NOT NULL AS renumbered,
       coalesce(old_id, if(known AND (same_obligor OR NOT reused), loan_id, NULL)) AS source,
       coalesce(heir, known AND NOT reused) AS continues,
       reused AND old_id IS NULL AS reused, redated AND old_id IS NULL AS redated,
       default_redated AND old_id IS NULL AS default_redated,
       claimed IS NOT NULL AND old_id IS NULL AND NOT continues AS misdirected
FROM compared LEFT JOIN renumbered USING ("position");

-- A rejected row takes its loan's state like any other, but it has no place in the movement.
CREATE VIEW links AS FROM book_links WHERE "position" >= 0;

-- Where each row of the previous run's results goes. `position` is empty for a loan that is closed.
CREATE TABLE destinations AS
SELECT part, part_row, "position", renumbered, if("position" IS NULL, previous_ids.loan_id, NULL) AS closed_id
FROM previous_ids LEFT JOIN (FROM links WHERE continues) AS links ON previous_ids.loan_id = source;

CREATE TABLE closed AS SELECT closed_id AS loan_id FROM destinations WHERE "position" IS NULL;

CREATE TABLE not_continued AS
FROM closed
UNION ALL
SELECT loan_id FROM last_absent
WHERE loan_id NOT IN (SELECT source FROM links SEMI JOIN last_absent ON last_absent.loan_id = source WHERE continues);
