-- Returns the number of faults in the rejected rows, by field and reason. It gives only counts,
-- because a rejected value or id is a borrower's data.
SELECT
    coalesce(field, 'The row') AS field,
    reason,
    count(*) AS faults
FROM rejects
GROUP BY ALL
ORDER BY faults DESC, field, reason
