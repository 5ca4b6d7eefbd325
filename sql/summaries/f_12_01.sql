-- Returns the total rows of FINREP F 12.01, numbered afresh. finrep_lines.sql works out the figures.
SELECT * REPLACE (row_number() OVER (ORDER BY "position") AS "position")
FROM finrep_lines
WHERE depth = 0
ORDER BY "position"
