-- `loan_groups` has a row for each loan in each breakdown. Values that are numbers sort as such.
SELECT breakdown, value,
       row_number() OVER (ORDER BY place, TRY_CAST(value AS DOUBLE), value) AS "position",
       count(*) AS loans, sum(balance) AS balance, sum(ead) AS ead, sum(provision) AS provision,
       sum(overlay) AS overlay, sum(basel_el) AS basel_el, sum(rwa) AS rwa,
       ratio(exact(ead::DOUBLE * expected_lgd) / 1e4, sum(ead)) AS expected_lgd,
       ratio(exact(ead::DOUBLE * downturn_lgd) / 1e4, sum(ead)) AS downturn_lgd
FROM loan_groups
GROUP BY place, breakdown, value
ORDER BY "position"
