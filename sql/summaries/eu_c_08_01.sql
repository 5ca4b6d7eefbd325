SELECT * REPLACE (coalesce(row_code, '0010') AS row_code, if(level = 'subtotal', 'Total exposures', label) AS label),
       own_sheet AND level = 'subtotal' AS adds_up
FROM coded_08_01 WHERE eu ORDER BY "position"
