-- Returns each loan's expected credit loss in each scenario of a run, with the scenario's weight.
SELECT
    run_id,
    loans.as_of,
    loan_id,
    segment,
    scenario,
    weight,
    scenario_ecl["position"] AS ecl
FROM all_loan_results AS loans
JOIN all_scenarios USING (run_id)
