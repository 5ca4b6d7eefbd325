-- `loan_groups` has a row for each loan in each of the report's breakdowns.
SELECT place, breakdown, value, count(*) AS loans, sum(balance) AS balance, sum(ead) AS ead,
       sum(provision) AS provision, sum(overlay) AS overlay, sum(basel_el) AS basel_el, sum(rwa) AS rwa,
       exact(ead::DOUBLE * expected_lgd) AS expected_lgd, exact(ead::DOUBLE * downturn_lgd) AS downturn_lgd
FROM loan_groups
GROUP BY place, breakdown, value
