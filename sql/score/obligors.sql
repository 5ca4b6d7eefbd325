-- What a loan must know of the whole tape: whether it is in default, which outside retail spreads
-- from its obligor's other loans, and the total that an SME owes. Other loans have no row.
-- Rejected rows count too, so that leaving one out changes no other loan.
WITH book AS NOT MATERIALIZED (
    SELECT obligor_id, segment, balance, sales, defaulted, days_past_due FROM tape
    UNION ALL BY NAME SELECT * EXCLUDE (loan_id, undrawn) FROM rejected_rows
), notable AS (
    SELECT obligor_id, bool_or(in_default(defaulted, days_past_due)) AS any_default,
           sum(greatest(balance, 0)::DECIMAL(18, 2))::DOUBLE AS obligor_owes
    FROM book
    WHERE obligor_id IN (
        SELECT obligor_id FROM book
        WHERE list_contains($non_retail, segment) OR sales IS NOT NULL)
    GROUP BY obligor_id
    HAVING count(*) > 1
)
SELECT * FROM (
    SELECT position, in_default(defaulted, days_past_due)
               OR coalesce(any_default, false) AND list_contains($non_retail, segment) AS in_default,
           obligor_owes
    FROM tape LEFT JOIN notable USING (obligor_id))
WHERE in_default OR obligor_owes IS NOT NULL
ORDER BY position
