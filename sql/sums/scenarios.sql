-- Returns one partition's expected credit loss in each scenario. A loan lists its losses in the order
-- that the scenarios have in the configuration.
SELECT
    "position",
    sum(scenario_ecl["position"]) AS ecl
FROM loans
CROSS JOIN generate_series(1, getvariable('scenario_count')) AS positions("position")
GROUP BY "position"
