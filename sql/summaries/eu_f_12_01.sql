-- Returns every row of FINREP F 12.01, as finrep_lines.sql works it out. A first month has no flows,
-- and so no form that could be filed.
SELECT *
FROM finrep_lines
WHERE EXISTS (FROM moves)
ORDER BY "position"
