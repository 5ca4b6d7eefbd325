-- Returns the rows of F 12.01 that the report's annex shows.

-- The annex shows the total rows, and those "of which" rows that have an opening or a closing
-- balance. Where the run has no full form, as in a first month, it shows the total rows alone.
WITH shown AS (
    SELECT * EXCLUDE (adds_up)
    FROM eu_f_12_01
    WHERE row_code IN (SELECT row_code FROM f_12_01)
        OR label LIKE 'of which%' AND (c0010 <> 0 OR c0100 <> 0)
    UNION ALL BY NAME
    SELECT *
    FROM f_12_01
    WHERE NOT EXISTS (FROM eu_f_12_01)
)

SELECT
    *,
    row_code BETWEEN '0530' AND '0570' AS commitment
FROM shown
ORDER BY "position"
