-- Creates `irb_loans`, which holds the few columns that eligibility.sql and obligor_sets.sql need of
-- each IRB loan. An obligor's loans can lie in any partition, so those two queries cannot use the
-- partitions' sums. The stored loans are read once here for both.
CREATE TABLE irb_loans AS
SELECT
    if(obligor_id IS NULL, NULL, hash(obligor_id)) AS obligor,
    {{irb_cell}} AS cell,
    segment,
    defaulted,
    balance,
    balance + undrawn AS "limit",
    regulatory_pd
FROM loan_results
WHERE approach <> 'standardised';
