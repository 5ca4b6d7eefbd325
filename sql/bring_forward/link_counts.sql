-- Returns one row that counts how the tape's loans matched the previous run's. The warnings about
-- changed ids, changed dates and an unchanged tape are drawn from it.

-- These are the ids of the loans that have closed, and the ids that are new on the tape.
WITH closed_or_new AS (
    SELECT
        true AS is_closed,
        loan_id
    FROM closed
    UNION ALL
    SELECT
        false AS is_closed,
        loan_id
    FROM links
    WHERE NOT continues AND NOT reused
),

-- An id's plain spelling ignores case, punctuation, leading zeros and a trailing '.0'.
spellings AS MATERIALIZED (
    SELECT
        is_closed,
        loan_id,
        ltrim(regexp_replace(upper(loan_id), '\.0+$|[^\pL\d]', '', 'g'), '0') AS plain_spelling
    FROM closed_or_new
),

-- A new id is respelt if it has the same plain spelling as the id of a closed loan.
respelt_ids AS (
    SELECT loan_id
    FROM spellings
    WHERE NOT is_closed AND plain_spelling IN (SELECT plain_spelling FROM spellings WHERE is_closed)
)

SELECT
    count(*) FILTER (continues) AS stayed,
    count(*) FILTER (NOT continues) AS new,
    (SELECT count(*) FROM closed) AS gone,
    count(*) FILTER (moved) AS moved,
    count(*) FILTER (reused) AS reused,
    count(*) FILTER (redated) AS redated,
    count(*) FILTER (default_redated) AS default_redated,
    count(*) FILTER (misdirected) AS misdirected,
    (SELECT count(*) FROM respelt_ids) AS respelt
FROM links
