SELECT coalesce(stage_from, status) AS stage_from, coalesce(stage_to, status) AS stage_to, loans,
       if(moves.stage_to IS NULL, opening_balance, closing_balance) AS balance, loss
FROM moves
WHERE status <> 'off_book'
ORDER BY ALL
