-- Returns Basel's Pillar 3 template CR1, which splits exposures and allowances by default status.

WITH form_rows("position", label) AS (VALUES
    (1, 'Loans'),
    (2, 'Debt securities'),
    (3, 'Off-balance-sheet exposures'),
    (4, 'Total')
),

-- A drawn amount and its allowance go to row 1, or to row 2 if the loan is a bond.
on_balance_sheet AS (
    SELECT
        1 + bond::INTEGER AS "position",
        irb,
        defaulted,
        carried AS gross,
        allowance AS provision
    FROM cube
),

-- An undrawn commitment and its provision go to row 3.
off_balance_sheet AS (
    SELECT
        3 AS "position",
        irb,
        defaulted,
        undrawn AS gross,
        commitment_provision AS provision
    FROM cube
),

-- Row 4 holds both.
totals AS (
    SELECT
        4 AS "position",
        irb,
        defaulted,
        carried + undrawn AS gross,
        provision
    FROM cube
),

lines AS (
    FROM on_balance_sheet
    UNION ALL FROM off_balance_sheet
    UNION ALL FROM totals
)

SELECT
    "position",
    "position"::VARCHAR AS row_code,
    label,
    amount_if(gross, lines.defaulted) AS defaulted,
    amount_if(gross, NOT lines.defaulted) AS non_defaulted,
    amount(provision) AS allowances,
    amount_if(provision, irb) AS irb_allowances,
    -- A provision under the standardised approach counts as specific, as the EU treats those of IFRS 9.
    if(EXISTS (FROM segments WHERE NOT irb), allowances - irb_allowances, NULL) AS standardised_specific,
    amount(gross - provision) AS net_value
FROM form_rows
LEFT JOIN lines USING ("position")
GROUP BY "position", label
ORDER BY "position"
