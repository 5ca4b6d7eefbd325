FROM coded_08_01 WHERE NOT eu ORDER BY "position"
