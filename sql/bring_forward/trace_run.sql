-- Follows the loans of a year ago through one later run, and adds to the tables of trace_start.sql.
--
-- It keeps only the few loans to which something happened. The variable `run` is the run's number,
-- `year_ago` is the date of the run that is tested, and `spreading` lists the segments whose
-- defaults reach an obligor's other loans.

-- A loan that is sold in default loses what its price falls short of its gross amount. The sale of a
-- performing loan is no sign of a default, whatever its price.
CREATE OR REPLACE TABLE changed AS
SELECT
    loan_id,
    previous_loan_id,
    status,
    stage_from,
    stage_to,
    loss + if(stage_from = '3', coalesce(gross_sold - sale_price, 0), 0) AS loss,
    coalesce(recovered, 0) AS recovered
FROM movement
WHERE status <> 'continuing'
    OR previous_loan_id IS NOT NULL
    OR loss <> 0
    OR recovered <> 0
    OR gross_sold <> 0
    OR stage_to = '3' AND stage_from <> '3';

-- A row that has no closing stage is off the tape. Its id means the loan that had it before this run.
CREATE OR REPLACE TABLE off_tape AS
SELECT
    changed.*,
    coalesce(origin, loan_id) AS origin
FROM changed
LEFT JOIN holders USING (loan_id)
WHERE stage_to IS NULL;

INSERT INTO departures
SELECT
    getvariable('run'),
    loan_id,
    origin,
    stage_from = '3'
FROM off_tape
WHERE status <> 'off_book';

CREATE OR REPLACE TABLE handed_over AS
-- A loan that was missing from a tape comes back as new. It is the same loan if its id left in an
-- earlier run, and it was made at least a year ago.
WITH returned AS (
    SELECT loan_id
    FROM tape
    SEMI JOIN (
        FROM changed
        SEMI JOIN (FROM departures WHERE run < getvariable('run')) USING (loan_id)
        ANTI JOIN (FROM off_tape WHERE status <> 'off_book') USING (loan_id)
        WHERE status = 'new'
    ) USING (loan_id)
    WHERE origination_date <= getvariable('year_ago')
),

-- A loan can be renumbered while its row is rejected, or as the row is accepted again.
renumbered_while_away AS (
    SELECT
        loan_id,
        min(previous_loan_id) AS previous_loan_id
    FROM (
        SELECT
            loan_id,
            previous_loan_id
        FROM absent_loans
        WHERE rejected
        UNION ALL
        SELECT
            loan_id,
            previous_loan_id
        FROM tape
        SEMI JOIN (FROM changed WHERE status = 'reinstated') USING (loan_id)
    )
    WHERE previous_loan_id IN (SELECT loan_id FROM departures)
        AND loan_id NOT IN (SELECT loan_id FROM departures)
    GROUP BY loan_id
),

-- A renumbered loan takes its origin to its new id. A new loan has no origin.
passed_on AS (
    SELECT
        loan_id,
        previous_loan_id,
        stage_to = '3' AS in_default
    FROM changed
    WHERE stage_to IS NOT NULL
        AND (previous_loan_id IS NOT NULL OR status = 'new' AND loan_id NOT IN (FROM returned))
    UNION ALL BY NAME
    FROM renumbered_while_away
)

SELECT
    passed_on.loan_id,
    coalesce(holders.origin, previous_loan_id, '') AS origin,
    in_default
FROM passed_on
LEFT JOIN holders ON holders.loan_id = previous_loan_id;

DELETE FROM holders
WHERE loan_id IN (SELECT loan_id FROM handed_over);

INSERT INTO holders BY NAME
SELECT
    loan_id,
    origin
FROM handed_over;

INSERT INTO handovers BY NAME
SELECT
    getvariable('run') AS run,
    *
FROM handed_over;

INSERT INTO moves
SELECT
    getvariable('run'),
    origin,
    stage_from,
    loss,
    recovered
FROM (
    FROM off_tape
    UNION ALL BY NAME
    SELECT
        changed.*,
        coalesce(origin, loan_id) AS origin
    FROM changed
    LEFT JOIN holders USING (loan_id)
    WHERE stage_to IS NOT NULL
)
WHERE loss <> 0 OR recovered <> 0 OR stage_to = '3';

INSERT INTO in_default
SELECT
    getvariable('run'),
    coalesce(origin, loan_id),
    spreads_to,
    default_start,
    drawn,
    provision
FROM (
    SELECT
        loan_id,
        if(list_contains(getvariable('spreading'), segment), obligor_id, NULL) AS spreads_to,
        default_start,
        balance + coalesce(accrued_interest, 0) AS drawn,
        comparable_provision AS provision
    FROM results
    WHERE defaulted
    UNION ALL BY NAME
    SELECT
        loan_id,
        default_start
    FROM rejected_states
    WHERE default_start IS NOT NULL
)
LEFT JOIN holders USING (loan_id);
