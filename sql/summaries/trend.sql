-- Returns the headline figures of the earlier months, followed by those of this run.
FROM earlier_months
UNION ALL BY NAME
SELECT
    as_of AS month,
    provision_basis,
    loans,
    balance,
    provision,
    basel_el,
    shortfall,
    rwa
FROM capital_summary, settings
ORDER BY month
