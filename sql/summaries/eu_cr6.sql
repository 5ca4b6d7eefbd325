-- Returns Pillar 3 template CR6 in the EU's sheets. irb_lines.sql works out its figures.
SELECT
    *,
    -- The rows that are marked `adds_up` count each exposure once.
    own_sheet AND level = 'band' AS adds_up
FROM irb_lines
WHERE eu AND level NOT IN ('part', 'side')
ORDER BY "position"
