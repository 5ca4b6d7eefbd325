-- Basel's version has no sub-bands, and shows provisions in the totals only.
SELECT irb_lines.* REPLACE (if(eu_forms OR level LIKE '%total', provision, NULL) AS provision)
FROM irb_lines, settings
WHERE NOT eu AND (eu_forms OR level <> 'sub_band')
ORDER BY "position"
