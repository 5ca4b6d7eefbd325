-- Returns gross amounts and provisions by segment, credit quality and accounting year of origination
-- (ASC 326-20-50-6). sums/vintages.sql gives each loan its position.
SELECT
    segment,
    quality,
    "position",
    sum(loans) AS loans,
    sum(gross) AS gross_amount,
    sum(provision) AS provision,
    -- Positions 0 to 4 are named by their year, and positions 5 to 7 by these words.
    if("position" < 5, min(made)::VARCHAR, ['earlier', 'revolving', 'undated']["position" - 4]) AS vintage
FROM vintages_sums
GROUP BY segment, quality, "position"
ORDER BY segment, quality, "position"
