-- An obligor's loans can lie in any partition, so the few columns that need all of them are read once here.
CREATE TABLE irb_loans AS
SELECT if(obligor_id IS NULL, NULL, hash(obligor_id)) AS obligor, {{irb_cell}} AS cell,
       segment, defaulted, balance, balance + undrawn AS "limit", regulatory_pd
FROM loan_results WHERE approach <> 'standardised';
