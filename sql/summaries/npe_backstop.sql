-- Returns the deduction for non-performing loans that have too little cover, by their year as
-- non-performing (CRR article 47c(1)).

-- A loan's cover is its provision, what was written off or not paid on purchase, and a share of the
-- IRB shortfall. Defaulted and other loans each have their own shortfall, which is shared among
-- them in proportion to expected loss.
WITH loans_with_cover AS (
    SELECT
        *,
        greatest(provision + other_cover, 0)
            + (basel_el * if(defaulted, $defaulted_share, $performing_share))::DECIMAL(18, 2) AS cover
    FROM loan_results
    WHERE minimum_cover > 0
)

-- The test is made loan by loan, so one loan's excess cover does not make up for another's lack.
SELECT
    backstop_year AS year,
    count(*) AS loans,
    sum(balance) AS balance,
    sum(backstop_secured) AS secured,
    sum(minimum_cover) AS minimum_cover,
    sum(least(cover, minimum_cover)) AS covered,
    sum(greatest(minimum_cover - cover, 0)) AS deduction
FROM loans_with_cover
GROUP BY ALL
ORDER BY year
