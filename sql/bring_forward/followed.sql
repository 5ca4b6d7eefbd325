-- Returns each loan of a year ago, with its figures then and what has become of it since.
--
-- Later amounts are at the exchange rates of a year ago, and are discounted to that time at the loan's
-- effective rate. The view `results` is today's, and the variable `run` is today's number.

-- An obligor has defaulted if a run found so on any loan that spreads its default, old or new, or if
-- one of its loans of a year ago defaulted between two runs.
WITH defaulted_obligors AS (
    SELECT spreads_to AS obligor_id
    FROM in_default
    WHERE spreads_to IS NOT NULL
    UNION
    SELECT obligor_id
    FROM cohort
    SEMI JOIN (FROM histories WHERE default_run IS NOT NULL) ON origin = loan_id
    WHERE NOT defaulted AND list_contains($spreading, segment) AND obligor_id IS NOT NULL
),

-- A loan in stage 1 is provided for twelve months only, so its lifetime loss is taken from CECL. That
-- leaves out a cancellable line's drawing, which is put back in proportion.
performing_today AS (
    SELECT
        coalesce(origin, loan_id) AS origin,
        sum(CASE
            WHEN stage > 1 OR NOT $by_stage THEN comparable_provision::DOUBLE
            ELSE greatest(
                ifrs9_provision::DOUBLE,
                cecl_provision * if(cancellable AND balance > 0, 1 + expected_drawing / balance, 1)
            )
        END) AS lifetime_loss
    FROM results
    LEFT JOIN holders USING (loan_id)
    WHERE NOT defaulted AND origin IS DISTINCT FROM ''
    GROUP BY ALL
),

rejected_today AS (
    SELECT DISTINCT coalesce(origin, loan_id) AS origin
    FROM absent_loans
    LEFT JOIN holders USING (loan_id)
    WHERE rejected
),

late_loans AS (
    SELECT
        loan_id,
        days_past_due
    FROM cohort_tape
    WHERE days_past_due > 0
),

joined AS (
    SELECT
        cohort.*,
        histories.* EXCLUDE (origin),
        days_past_due,
        lifetime_loss,
        coalesce(effective_rate, interest_rate) AS yearly_rate,
        rejected_today.origin IS NOT NULL AS rejected,
        defaulted_obligors.obligor_id IS NOT NULL AS obligor_in_default,
        (last_run = getvariable('run')) IS true AS in_default_today,
        no_record_of_loss IS true AND NOT in_default_today AND lifetime_loss IS NULL AS loss_unknown
    FROM cohort
    LEFT JOIN histories ON histories.origin = cohort.loan_id
    LEFT JOIN late_loans ON late_loans.loan_id = cohort.loan_id
    LEFT JOIN rejected_today ON rejected_today.origin = cohort.loan_id
    LEFT JOIN defaulted_obligors ON defaulted_obligors.obligor_id = cohort.obligor_id
    LEFT JOIN performing_today ON performing_today.origin = cohort.loan_id
)

SELECT
    segment,
    obligor,
    hash(loan_id) AS loan,
    NOT joined.defaulted AS performing,
    if(poci, 'POCI', stage::VARCHAR) AS stage,
    grade,
    coalesce(days_past_due, 0) AS days_past_due,
    pd,
    regulatory_pd,
    remaining_months - 1 + coalesce(last_month, 1) AS life,
    has_undrawn,
    cancellable,
    own_ccf,
    (balance + coalesce(accrued_interest, 0))::DOUBLE + expected_drawing AS exposure,
    model_provision::DOUBLE AS provision,
    overlay::DOUBLE AS overlay,

    performing AND default_run IS NOT NULL AS defaulted,
    default_run IS NOT NULL OR obligor_in_default AND list_contains($receiving, segment) AS obligor_defaulted,
    -- The movement gives the stage in the run before the default. A default that only a file records has none.
    if(
        entries IS NULL AND default_run = 1,
        joined.stage = 2,
        stage_2_run = default_run
    ) IS true AS warned,
    lifetime_loss IS NOT NULL AS performing_today,
    rejected,
    loss_unknown,

    coalesce(list_sum([
        discounted(entry.loss - entry.recovered, entry.run, currency, exchange_rate, yearly_rate)
        FOR entry IN entries
    ]), 0) AS lost,
    -- A loan whose loss is not known counts at the last provision that it had.
    CASE
        WHEN NOT in_default_today AND NOT loss_unknown THEN 0
        WHEN last_run IS NULL THEN model_provision::DOUBLE
        ELSE discounted(last_provision, last_run, currency, exchange_rate, yearly_rate)
    END AS default_provision,
    coalesce(discounted(lifetime_loss, getvariable('run'), currency, exchange_rate, yearly_rate), 0)
        AS lifetime_provision
FROM joined
