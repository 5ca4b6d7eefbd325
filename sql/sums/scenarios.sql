-- Returns one partition's expected credit loss in each scenario.

-- A loan lists its losses in the order that the scenarios have in the configuration.
WITH loan_scenarios AS (
    SELECT
        unnest(scenario_ecl) AS ecl,
        generate_subscripts(scenario_ecl, 1) AS "position"
    FROM loans
)

SELECT
    "position",
    sum(ecl) AS ecl
FROM loan_scenarios
GROUP BY "position"
