-- The expected credit loss in each scenario, by its place in the configuration.
SELECT "position", sum(ecl) AS ecl
FROM (SELECT unnest(scenario_ecl) AS ecl, generate_subscripts(scenario_ecl, 1) AS "position" FROM loans)
GROUP BY "position"
