-- Creates `histories`, which has a row for each loan of a year ago that has had a default, a loss or a
-- recovery since, or that left the tape in default. It reads the tables that trace_run.sql has filled,
-- and today's workouts and write-off file, which also know of defaults between two runs.

-- A dated record belongs to the first run that is not before it.
CREATE TABLE records AS
WITH dated AS (
    SELECT
        loan_id,
        default_date AS day,
        true AS is_workout,
        ead,
        resolution_date
    FROM workouts
    WHERE greatest(default_date, resolution_date) > getvariable('year_ago')
    UNION ALL BY NAME
    SELECT
        loan_id,
        date AS day,
        false AS is_workout
    FROM write_offs
    WHERE date > getvariable('year_ago') AND entry_loss(kind, amount) IS NOT NULL
    -- Write-offs that were reversed in full are no sign of a default.
    QUALIFY entry_kind(kind, amount) = 'write_off'
        AND sum(entry_loss(kind, amount)) OVER (PARTITION BY loan_id) > 0.005
),

in_runs AS MATERIALIZED (
    SELECT
        row_number() OVER () AS record,
        dated.*,
        (SELECT min(run) FROM runs WHERE run > 0 AND as_of >= day) AS run
    FROM dated
),

-- A record's id means the loan that had it before that run. It means the loan that took it over in that
-- run only if that loan was renumbered, or if it arrived in default and the record is a workout.
held_then AS (
    SELECT
        record,
        arg_max(origin, handovers.run) AS origin
    FROM in_runs
    JOIN handovers USING (loan_id)
    WHERE handovers.run < in_runs.run
        OR handovers.run = in_runs.run AND (origin <> '' OR in_default AND is_workout)
    GROUP BY record
),

-- A file may also know a loan by an id that it was given later.
held_later AS (
    SELECT
        record,
        arg_min(origin, handovers.run) AS origin
    FROM in_runs
    JOIN handovers USING (loan_id)
    ANTI JOIN cohort USING (loan_id)
    WHERE origin <> ''
    GROUP BY record
)

SELECT
    in_runs.*,
    coalesce(held_then.origin, held_later.origin, loan_id) AS origin
FROM in_runs
LEFT JOIN held_then USING (record)
LEFT JOIN held_later USING (record)
WHERE run IS NOT NULL;

CREATE TABLE histories AS
-- A loan has defaulted if a run had it in default, if it had a loss, or if a file records a default.
WITH first_signs AS (
    SELECT
        origin,
        min(run) AS default_run
    FROM (
        SELECT origin, run FROM in_default
        UNION ALL
        SELECT origin, run FROM moves QUALIFY loss > 0 AND sum(loss) OVER (PARTITION BY origin) > 0
        UNION ALL
        SELECT origin, run FROM records WHERE day > getvariable('year_ago')
    )
    GROUP BY origin
),

-- These are the loan's amounts in the first and the last run that valued it in default.
valued_in_default AS (
    SELECT
        origin,
        min(run) AS first_run,
        arg_min(drawn, run) AS first_drawn,
        min(default_start) AS default_start,
        max(run) AS last_run,
        arg_max(provision, run) AS last_provision
    FROM in_default
    WHERE drawn IS NOT NULL
    GROUP BY origin
),

-- A workout gives the day of the default, and what was owed on it in the loan's own currency.
worked_out AS (
    SELECT
        origin,
        min(run) FILTER (day > getvariable('year_ago')) AS workout_run,
        min(day) FILTER (day > getvariable('year_ago')) AS workout_start,
        arg_min(ead, (day, ead)) FILTER (day > getvariable('year_ago')) AS workout_ead,
        bool_or(resolution_date IS NOT NULL) AS resolved
    FROM records
    WHERE is_workout
    GROUP BY origin
),

-- A loan's losses are kept run by run, since each run has its own exchange rates.
losses AS (
    SELECT
        origin,
        list({'run': run, 'loss': loss, 'recovered': recovered} ORDER BY run, loss, recovered) AS entries,
        bool_or(loss > 0) AS written_off,
        min(run) FILTER (stage_from = '2') AS stage_2_run
    FROM moves
    GROUP BY origin
),

-- Without a write-off file, a run cannot tell what a loan lost when it left in default.
left_unwatched AS (
    SELECT DISTINCT origin
    FROM departures
    JOIN runs USING (run)
    WHERE in_default AND NOT has_write_off_file
)

SELECT
    *,
    origin IN (FROM left_unwatched) AND written_off IS NOT true AND resolved IS NOT true AS no_record_of_loss
FROM first_signs
FULL JOIN valued_in_default USING (origin)
FULL JOIN worked_out USING (origin)
FULL JOIN losses USING (origin)
FULL JOIN left_unwatched USING (origin)
WHERE origin <> '';

-- An amount in a later run is brought back to the exchange rate of a year ago by `at_old_rate`. A
-- currency that has no rate in that run is taken not to have moved. `discounted` also discounts it.
CREATE MACRO at_old_rate(amount, run, currency, old_rate) AS
    amount::DOUBLE * coalesce(old_rate / getvariable('rates')[run + 1][upper(currency)], 1);

CREATE MACRO discounted(amount, run, currency, old_rate, yearly_rate) AS
    at_old_rate(amount, run, currency, old_rate) * pow(1 + yearly_rate, -getvariable('years')[run + 1]);
