-- F 12.01 as the annex shows it: the totals, and those "of which" rows that have an amount.
SELECT *, row_code BETWEEN '0530' AND '0570' AS commitment FROM (
    SELECT * EXCLUDE (adds_up) FROM eu_f_12_01
    WHERE row_code IN (SELECT row_code FROM f_12_01) OR label LIKE 'of which%' AND (c0010 <> 0 OR c0100 <> 0)
    UNION ALL BY NAME
    FROM f_12_01 WHERE NOT EXISTS (FROM eu_f_12_01))
ORDER BY "position"
