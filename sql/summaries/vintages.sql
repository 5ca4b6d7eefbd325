-- An accounting year is named by the year in which it ends. Cards revolve, and so does an undated limit.
WITH dated AS (
    SELECT r.segment, r.balance + r.accrued_interest AS gross, provision,
           CASE WHEN r.defaulted THEN 'in_default' WHEN days_past_due > 30 THEN 'past_due' ELSE 'current' END AS quality,
           year(origination_date + to_months((13 - year_starts) % 12)) AS made,
           year(as_of + to_months((13 - year_starts) % 12)) - made AS age,
           CASE WHEN asset_class = 'qrre' OR maturity_date IS NULL AND r.undrawn > 0 THEN 6
                WHEN made IS NULL THEN 7 ELSE least(age, 5) END AS "position"
    FROM settings, loan_results AS r JOIN tape USING (loan_id)
    WHERE cecl
)
SELECT segment, quality, "position", count(*) AS loans, sum(gross) AS gross_amount, sum(provision) AS provision,
       if("position" < 5, min(made)::VARCHAR, ['earlier', 'revolving', 'undated']["position" - 4]) AS vintage
FROM dated
GROUP BY segment, quality, "position"
ORDER BY segment, quality, "position"
