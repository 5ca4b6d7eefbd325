-- Returns COREP C 08.01 in the EU's sheets. irb_lines.sql works out its rows and columns.
SELECT
    -- A sheet's subtotal is the form's row 0010.
    * REPLACE (
        coalesce(row_code, '0010') AS row_code,
        if(level = 'subtotal', 'Total exposures', label) AS label
    ),
    -- The rows that are marked `adds_up` count each exposure once.
    own_sheet AND level = 'subtotal' AS adds_up
FROM coded_08_01
WHERE eu
ORDER BY "position"
