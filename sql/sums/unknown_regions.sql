-- The regions that have no price index, for the warning to name.
SELECT segment, region, count(*) AS loans FROM loans WHERE contains(fallbacks, 'unknown_region') GROUP BY ALL
