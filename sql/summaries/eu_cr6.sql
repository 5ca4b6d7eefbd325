SELECT *, own_sheet AND level = 'band' AS adds_up
FROM irb_lines WHERE eu AND level NOT IN ('part', 'side') ORDER BY "position"
