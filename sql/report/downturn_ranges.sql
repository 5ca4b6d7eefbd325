-- Returns the range of downturn LGD that the data allow, where the calibration measured it.
-- A segment whose classes of debt each have a range gives only those.
SELECT
    segment,
    seniority,
    any_value(sample) AS losses,
    any_value(value) FILTER (name = 'downturn_estimate') AS estimate,
    any_value(value) FILTER (name = 'downturn_low') AS low,
    any_value(value) FILTER (name = 'downturn_high') AS high
FROM parameters
WHERE name IN ('downturn_estimate', 'downturn_low', 'downturn_high')
GROUP BY segment, seniority
QUALIFY seniority IS NOT NULL OR count(*) OVER (PARTITION BY segment) = 1
ORDER BY segment, seniority
