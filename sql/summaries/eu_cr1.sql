-- POCI loans are in the totals and in no stage.
WITH lines AS (
    SELECT unnest([1 + bond::INTEGER, 3, 4]) AS "position", non_performing AS bad, stage_group AS stage,
           unnest([carried, undrawn, carried + undrawn]) AS gross,
           -unnest([cube.allowance, commitment_provision, provision]) AS allowance,
           if(collateral_type = 'none', 0, collateral) AS cover
    FROM cube
), sums AS (
    SELECT "position", label,
           amount_if(gross, NOT bad) AS performing,
           amount_if(gross, NOT bad AND stage = '1') AS performing_stage_1,
           amount_if(gross, NOT bad AND stage = '2') AS performing_stage_2,
           amount_if(gross, bad) AS non_performing,
           amount_if(gross, bad AND stage = '2') AS non_performing_stage_2,
           amount_if(gross, stage = '3') AS non_performing_stage_3,
           amount_if(allowance, NOT bad) AS provision_performing,
           amount_if(allowance, NOT bad AND stage = '1') AS provision_stage_1,
           amount_if(allowance, NOT bad AND stage = '2') AS provision_stage_2,
           amount_if(allowance, bad) AS provision_non_performing,
           amount_if(allowance, bad AND stage = '2') AS provision_non_performing_stage_2,
           amount_if(allowance, stage = '3') AS provision_stage_3,
           amount_if(cover, NOT bad) AS collateral_performing,
           amount_if(cover, bad) AS collateral_non_performing
    FROM (VALUES (1, 'Loans and advances'), (2, 'Debt securities'),
                 (3, 'Off-balance-sheet exposures'), (4, 'Total')) AS labels("position", label)
    LEFT JOIN lines USING ("position")
    GROUP BY ALL
)
SELECT "position", label, COLUMNS('^((non_)?performing|provision_)'),
       if("position" = 3, NULL, COLUMNS('^collateral_.*')) AS '\0'
FROM sums
ORDER BY "position"
