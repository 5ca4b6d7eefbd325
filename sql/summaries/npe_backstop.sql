-- CRR article 47c(1), loan by loan. Cover is the provision, what was written off or not paid on
-- purchase, and a share of the IRB shortfall: that of the loan's pool, defaulted or not, in
-- proportion to its expected loss.
SELECT amount(greatest(minimum_cover - greatest(provision + other_cover, 0)
    - (basel_el * if(defaulted, $defaulted_share, $performing_share))::DECIMAL(18, 2), 0))
FROM loan_results
WHERE minimum_cover > 0
