-- A provision under the standardised approach counts as specific, as the EU treats IFRS 9's.
WITH lines AS (
    SELECT 1 + bond::INTEGER AS "position", irb, defaulted, carried AS gross, allowance AS provision FROM cube
    UNION ALL SELECT 3, irb, defaulted, undrawn, commitment_provision FROM cube
    UNION ALL SELECT 4, irb, defaulted, carried + undrawn, provision FROM cube
)
SELECT "position", "position"::VARCHAR AS row_code, label,
       amount_if(gross, lines.defaulted) AS defaulted,
       amount_if(gross, NOT lines.defaulted) AS non_defaulted,
       amount(provision) AS allowances, amount_if(provision, irb) AS irb_allowances,
       if(EXISTS (FROM segments WHERE NOT irb), allowances - irb_allowances, NULL) AS standardised_specific,
       amount(gross - provision) AS net_value
FROM (VALUES (1, 'Loans'), (2, 'Debt securities'), (3, 'Off-balance-sheet exposures'), (4, 'Total'))
    AS labels("position", label)
LEFT JOIN lines USING ("position")
GROUP BY "position", label
ORDER BY "position"
