-- Returns the EU's Pillar 3 template CR1, which splits exposures, provisions and collateral into
-- performing and non-performing, and then by stage. POCI loans are in the totals and in no stage.

WITH form_rows("position", label) AS (VALUES
    (1, 'Loans and advances'),
    (2, 'Debt securities'),
    (3, 'Off-balance-sheet exposures'),
    (4, 'Total')
),

-- Each cell of the cube goes to three rows. Its drawn amount goes to row 1, or to row 2 for bonds.
-- Its undrawn amount goes to row 3, and both go to row 4. Provisions are shown as negative.
lines AS (
    SELECT
        unnest([1 + bond::INTEGER, 3, 4]) AS "position",
        non_performing,
        stage_group AS stage,
        unnest([carried, undrawn, carried + undrawn]) AS gross,
        -unnest([cube.allowance, commitment_provision, provision]) AS allowance,
        if(collateral_type = 'none', 0, collateral) AS collateral
    FROM cube
),

-- The form has "of which" columns for stages 1 and 2 under performing, and for stages 2 and 3 under
-- non-performing.
row_totals AS (
    SELECT
        "position",
        label,
        amount_if(gross, NOT lines.non_performing) AS performing,
        amount_if(gross, NOT lines.non_performing AND stage = '1') AS performing_stage_1,
        amount_if(gross, NOT lines.non_performing AND stage = '2') AS performing_stage_2,
        amount_if(gross, lines.non_performing) AS non_performing,
        amount_if(gross, lines.non_performing AND stage = '2') AS non_performing_stage_2,
        amount_if(gross, stage = '3') AS non_performing_stage_3,
        amount_if(allowance, NOT lines.non_performing) AS provision_performing,
        amount_if(allowance, NOT lines.non_performing AND stage = '1') AS provision_stage_1,
        amount_if(allowance, NOT lines.non_performing AND stage = '2') AS provision_stage_2,
        amount_if(allowance, lines.non_performing) AS provision_non_performing,
        amount_if(allowance, lines.non_performing AND stage = '2') AS provision_non_performing_stage_2,
        amount_if(allowance, stage = '3') AS provision_stage_3,
        amount_if(collateral, NOT lines.non_performing) AS collateral_performing,
        amount_if(collateral, lines.non_performing) AS collateral_non_performing
    FROM form_rows
    LEFT JOIN lines USING ("position")
    GROUP BY ALL
)

SELECT
    "position",
    label,
    -- This selects the twelve columns of exposures and provisions above.
    COLUMNS('^((non_)?performing|provision_)'),
    -- The two columns of collateral keep their names, and are empty off the balance sheet.
    if("position" = 3, NULL, COLUMNS('^collateral_.*')) AS '\0'
FROM row_totals
ORDER BY "position"
