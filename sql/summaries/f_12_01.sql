SELECT * REPLACE (row_number() OVER (ORDER BY "position") AS "position")
FROM finrep_lines WHERE depth = 0 ORDER BY "position"
