WITH lines AS (
    SELECT row_code::INTEGER AS "position", 'band' AS level, label FROM pd_bands WHERE parent IS NULL
    UNION ALL FROM (VALUES (200, 'total', 'Gross carrying amount'), (210, 'memo', 'Allowance'),
                           (220, 'memo', 'Net carrying amount'), (230, 'memo', 'Undrawn commitments'),
                           (240, 'memo', 'Provision for commitments'))
), entries AS (
    SELECT stage_group AS stage,
           unnest([coalesce(parent, row_code)::INTEGER, 200, 210, 220, 230, 240]) AS "position",
           unnest([carried, carried, -allowance, carried - allowance, undrawn, commitment_provision]) AS x
    FROM cube JOIN pd_bands ON row_code::INTEGER = provision_band
)
SELECT "position", level, label, amount_if(x, stage = '1') AS stage_1,
       amount_if(x, stage = '2') AS stage_2, amount_if(x, stage = '3') AS stage_3,
       amount_if(x, stage = 'POCI') AS poci, amount(x) AS total
FROM lines LEFT JOIN entries USING ("position")
WHERE "position" < 240 OR EXISTS (FROM cube WHERE commitment_provision <> 0)
GROUP BY ALL
ORDER BY "position"
