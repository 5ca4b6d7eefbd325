-- Returns one partition's loans summed by segment, credit quality and accounting year of origination
-- (ASC 326-20-50-6).

-- An accounting year is named by the calendar year in which it ends. Positions 0 to 4 are this year
-- and the four before it, 5 is any earlier year, 6 is revolving and 7 is undated. A card revolves,
-- and so does an undrawn limit with no maturity date.
WITH loan_vintages AS (
    SELECT
        segment,
        balance + accrued_interest AS gross,
        provision,
        CASE
            WHEN defaulted THEN 'in_default'
            WHEN days_past_due > 30 THEN 'past_due'
            ELSE 'current'
        END AS quality,
        to_months((13 - getvariable('year_starts')) % 12) AS to_year_end,
        year(origination_date + to_year_end) AS made,
        year(getvariable('as_of') + to_year_end) - made AS age,
        CASE
            WHEN asset_class = 'qrre' OR maturity_date IS NULL AND undrawn > 0 THEN 6
            WHEN made IS NULL THEN 7
            ELSE least(age, 5)
        END AS "position"
    FROM loans
)

SELECT
    segment,
    quality,
    "position",
    made,
    count(*) AS loans,
    sum(gross) AS gross,
    sum(provision) AS provision
FROM loan_vintages
GROUP BY ALL
