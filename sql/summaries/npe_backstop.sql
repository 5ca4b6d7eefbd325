-- CRR article 47c(1), loan by loan. Cover is the provision, what was written off or not paid on
-- purchase, and a share of the IRB shortfall: that of the loan's pool, defaulted or not, in
-- proportion to its expected loss.
SELECT backstop_year AS year, count(*) AS loans, sum(balance) AS balance, sum(backstop_secured) AS secured,
       sum(minimum_cover) AS minimum_cover, sum(least(covered, minimum_cover)) AS covered,
       sum(greatest(minimum_cover - covered, 0)) AS deduction
FROM (SELECT *, greatest(provision + other_cover, 0)
          + (basel_el * if(defaulted, $defaulted_share, $performing_share))::DECIMAL(18, 2) AS covered
      FROM loan_results WHERE minimum_cover > 0)
GROUP BY ALL ORDER BY year
