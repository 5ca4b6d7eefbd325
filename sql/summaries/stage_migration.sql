-- Returns the loans that went from each stage to each stage since the previous run.
--
-- Where a loan has come or gone, its status stands in for the missing stage. A loan that has gone
-- counts at its opening balance. Loans that left in earlier runs are left out.
SELECT
    coalesce(stage_from, status) AS stage_from,
    coalesce(stage_to, status) AS stage_to,
    sum(loans) AS loans,
    sum(if(moves.stage_to IS NULL, opening_balance, closing_balance)) AS balance,
    sum(loss) AS loss
FROM moves
WHERE status <> 'off_book'
GROUP BY 1, 2
ORDER BY ALL
