WITH lines AS (
    SELECT 1 + bond::INTEGER AS "position", defaulted, carried AS gross, allowance AS provision FROM cube
    UNION ALL SELECT 3, defaulted, undrawn, commitment_provision FROM cube
    UNION ALL SELECT 4, defaulted, carried + undrawn, provision FROM cube
)
SELECT "position", "position"::VARCHAR AS row_code, label,
       amount_if(gross, lines.defaulted) AS defaulted,
       amount_if(gross, NOT lines.defaulted) AS non_defaulted,
       amount(provision) AS allowances, allowances AS irb_allowances,
       amount(gross - provision) AS net_value
FROM (VALUES (1, 'Loans'), (2, 'Debt securities'), (3, 'Off-balance-sheet exposures'), (4, 'Total'))
    AS labels("position", label)
LEFT JOIN lines USING ("position")
GROUP BY "position", label
ORDER BY "position"
