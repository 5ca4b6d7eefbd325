SELECT segment, quality, "position", sum(loans) AS loans, sum(gross) AS gross_amount, sum(provision) AS provision,
       if("position" < 5, min(made)::VARCHAR, ['earlier', 'revolving', 'undated']["position" - 4]) AS vintage
FROM vintages_sums
GROUP BY segment, quality, "position"
ORDER BY segment, quality, "position"
