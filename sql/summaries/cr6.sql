-- Returns Pillar 3 template CR6 by lgdflow's asset classes. irb_lines.sql works out its figures.
-- Unlike the EU's version, Basel's has no sub-bands of PD, and shows provisions in the totals only.
SELECT irb_lines.* REPLACE (if(eu_forms OR level LIKE '%total', provision, NULL) AS provision)
FROM irb_lines, settings
WHERE NOT eu AND (eu_forms OR level <> 'sub_band')
ORDER BY "position"
