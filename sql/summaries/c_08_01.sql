-- Returns COREP C 08.01 by lgdflow's asset classes. irb_lines.sql works out its rows and columns.
SELECT *
FROM coded_08_01
WHERE NOT eu
ORDER BY "position"
