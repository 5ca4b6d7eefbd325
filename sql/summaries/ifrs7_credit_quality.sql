-- Returns gross carrying amounts by range of PD and by stage, with the allowance and the undrawn
-- commitments below them (IFRS 7.35M).

-- The table has a row for each main band of PD, and then a total and four memorandum rows.
WITH form_rows AS (
    SELECT
        row_code::INTEGER AS "position",
        'band' AS level,
        label
    FROM pd_bands
    WHERE parent IS NULL
    UNION ALL
    FROM (VALUES
        (200, 'total', 'Gross carrying amount'),
        (210, 'memo', 'Allowance'),
        (220, 'memo', 'Net carrying amount'),
        (230, 'memo', 'Undrawn commitments'),
        (240, 'memo', 'Provision for commitments')
    )
),

-- Each cell of the cube goes to the main band of the PD behind its provision, and to each of the
-- five rows below the bands. The two lists pair each row with its figure.
entries AS (
    SELECT
        stage_group AS stage,
        unnest([coalesce(parent, row_code)::INTEGER, 200, 210, 220, 230, 240]) AS "position",
        unnest([carried, carried, -allowance, carried - allowance, undrawn, commitment_provision]) AS figure
    FROM cube
    JOIN pd_bands ON row_code::INTEGER = provision_band
)

SELECT
    "position",
    level,
    label,
    amount_if(figure, stage = '1') AS stage_1,
    amount_if(figure, stage = '2') AS stage_2,
    amount_if(figure, stage = '3') AS stage_3,
    amount_if(figure, stage = 'POCI') AS poci,
    amount(figure) AS total
FROM form_rows
LEFT JOIN entries USING ("position")
-- The last row is shown only if some commitment has a provision.
WHERE "position" < 240 OR EXISTS (FROM cube WHERE commitment_provision <> 0)
GROUP BY ALL
ORDER BY "position"
