-- Returns, for each segment, what set its loans' downturn LGDs, with the exposure for each cause.

-- These are the names of the causes that sums/cube.sql numbers.
WITH causes AS (
    FROM (VALUES
        (0, 'conditioning'),
        (1, 'minimum_fall'),
        (2, 'frye_jacobs'),
        (3, 'observed'),
        (4, 'add_on'),
        (5, 'reference_value'),
        (6, 'us_mapping'),
        (7, 'unvalued_floor'),
        (8, 'expected_floor'),
        (9, 'long_run_floor'),
        (10, 'own')
    ) AS names(downturn_cause, cause)
)

SELECT
    segment,
    cause,
    sum(loans) AS loans,
    sum(ead) AS ead,
    ratio(sum(ead), sum(sum(ead)) OVER (PARTITION BY segment)) AS share,
    weighted(downturn_lgd, ead) AS downturn_lgd,
    weighted(conditional_unfloored_lgd, modelled_ead) AS conditional_unfloored_lgd,
    amount_if(ead, contains(fallbacks, 'lgd_floor')) AS floored_ead
FROM cube
JOIN causes USING (downturn_cause)
GROUP BY segment, cause, "position"
ORDER BY "position", ead DESC, cause
