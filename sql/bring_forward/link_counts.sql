-- An id is respelt if it is new, and equals one that has gone but for case, punctuation, leading
-- zeros or a trailing '.0'.
WITH unmatched AS MATERIALIZED (
    SELECT gone, loan_id, ltrim(regexp_replace(upper(loan_id), '\.0+$|[^\pL\d]', '', 'g'), '0') AS bare
    FROM (SELECT true AS gone, loan_id FROM closed
          UNION ALL SELECT false, loan_id FROM links WHERE NOT continues AND NOT reused)
)
SELECT count(*) FILTER (continues) AS stayed, count(*) FILTER (NOT continues) AS new,
       (SELECT count(*) FROM closed) AS gone,
       count(*) FILTER (moved) AS moved, count(*) FILTER (reused) AS reused,
       count(*) FILTER (redated) AS redated, count(*) FILTER (default_redated) AS default_redated,
       count(*) FILTER (misdirected) AS misdirected,
       (SELECT count(*) FROM unmatched
        WHERE NOT gone AND bare IN (SELECT bare FROM unmatched WHERE gone)) AS respelt
FROM links
