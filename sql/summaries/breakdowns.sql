-- Returns the book's totals for each value of each of the report's breakdowns.
SELECT
    breakdown,
    value,
    -- Values that are numbers sort as numbers, so 9 comes before 10.
    row_number() OVER (ORDER BY place, TRY_CAST(value AS DOUBLE), value) AS "position",
    sum(loans) AS loans,
    sum(balance) AS balance,
    sum(ead) AS ead,
    sum(provision) AS provision,
    sum(overlay) AS overlay,
    sum(basel_el) AS basel_el,
    sum(rwa) AS rwa,
    weighted(expected_lgd, ead) AS expected_lgd,
    weighted(downturn_lgd, ead) AS downturn_lgd
FROM breakdowns_sums
GROUP BY place, breakdown, value
ORDER BY "position"
