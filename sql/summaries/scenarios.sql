-- Returns each scenario's weight, and the whole book's expected credit loss in that scenario.
SELECT
    scenario,
    "position",
    weight,
    sum(ecl) AS ecl
FROM configured_scenarios
JOIN scenarios_sums USING ("position")
GROUP BY ALL
ORDER BY "position"
