-- Basel's version has no sub-bands, and shows provisions in the totals only.
SELECT banded.* REPLACE (if(eu_forms OR level LIKE '%total', provision, NULL) AS provision)
FROM banded, settings
WHERE eu_forms OR level <> 'sub_band'
ORDER BY "position"
