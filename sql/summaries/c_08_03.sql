FROM coded_08_03 WHERE NOT eu ORDER BY "position"
