-- Returns one partition's sums for each value of each of the report's breakdowns.
--
-- `loan_groups` has a row for each loan in each breakdown, and `place` is the breakdown's place in
-- the configuration. The LGDs are multiplied by EAD, so that the summary can average them.
SELECT
    place,
    breakdown,
    value,
    count(*) AS loans,
    sum(balance) AS balance,
    sum(ead) AS ead,
    sum(provision) AS provision,
    sum(overlay) AS overlay,
    sum(basel_el) AS basel_el,
    sum(rwa) AS rwa,
    exact(ead::DOUBLE * expected_lgd) AS expected_lgd,
    exact(ead::DOUBLE * downturn_lgd) AS downturn_lgd
FROM loan_groups
GROUP BY place, breakdown, value
