-- How the tape's loans compare with those of the previous run's. An id is respelt if it is new,
-- and equals one that has gone but for case, punctuation, leading zeros or a trailing '.0'.
WITH both_months AS MATERIALIZED (
    SELECT tape.loan_id AS id, last_tape.loan_id AS last_id,
           tape.balance <> last_tape.balance AS moved,
           tape.origination_date <> last_tape.origination_date AS redated
    FROM tape FULL JOIN last_tape ON tape.loan_id = last_tape.loan_id
), unmatched AS (
    SELECT id IS NULL AS gone,
           ltrim(regexp_replace(upper(coalesce(id, last_id)), '\.0+$|[^\pL\d]', '', 'g'), '0') AS bare
    FROM both_months WHERE id IS NULL OR last_id IS NULL
)
SELECT count(*) FILTER (id = last_id) AS stayed, count(*) FILTER (id IS NULL) AS gone,
       count(*) FILTER (last_id IS NULL) AS new,
       count(*) FILTER (moved) AS moved, count(*) FILTER (redated) AS redated,
       (SELECT count(*) FROM unmatched
        WHERE NOT gone AND bare IN (SELECT bare FROM unmatched WHERE gone)) AS respelt
FROM both_months
