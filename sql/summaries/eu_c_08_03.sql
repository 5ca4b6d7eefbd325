SELECT *, own_sheet AND level = 'band' AS adds_up FROM coded_08_03 WHERE eu ORDER BY "position"
