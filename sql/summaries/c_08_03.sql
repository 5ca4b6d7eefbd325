-- Returns COREP C 08.03 by lgdflow's asset classes. irb_lines.sql works out its rows and columns.
SELECT *
FROM coded_08_03
WHERE NOT eu
ORDER BY "position"
