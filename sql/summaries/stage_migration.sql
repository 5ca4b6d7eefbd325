SELECT coalesce(stage_from, status) AS stage_from, coalesce(stage_to, status) AS stage_to, sum(loans) AS loans,
       sum(if(moves.stage_to IS NULL, opening_balance, closing_balance)) AS balance, sum(loss) AS loss
FROM moves
WHERE status <> 'off_book'
GROUP BY 1, 2
ORDER BY ALL
