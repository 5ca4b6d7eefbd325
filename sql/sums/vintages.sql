-- An accounting year is named by the year in which it ends. Cards revolve, and so does an undated limit.
WITH dated AS (
    SELECT
        segment,
        balance + accrued_interest AS gross,
        provision,
        CASE WHEN defaulted THEN 'in_default' WHEN days_past_due > 30 THEN 'past_due' ELSE 'current' END AS quality,
        to_months((13 - getvariable('year_starts')) % 12) AS to_year_end,
        year(origination_date + to_year_end) AS made,
        year(getvariable('as_of') + to_year_end) - made AS age,
        CASE WHEN asset_class = 'qrre' OR maturity_date IS NULL AND undrawn > 0 THEN 6
             WHEN made IS NULL THEN 7 ELSE least(age, 5) END AS "position"
    FROM loans
)
SELECT segment, quality, "position", made, count(*) AS loans, sum(gross) AS gross, sum(provision) AS provision
FROM dated
GROUP BY ALL
