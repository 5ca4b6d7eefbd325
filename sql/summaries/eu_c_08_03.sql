-- Returns COREP C 08.03 in the EU's sheets. irb_lines.sql works out its rows and columns.
SELECT
    *,
    -- The rows that are marked `adds_up` count each exposure once.
    own_sheet AND level = 'band' AS adds_up
FROM coded_08_03
WHERE eu
ORDER BY "position"
