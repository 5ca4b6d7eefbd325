-- Returns the loans that were performing with an undrawn amount a year ago and have defaulted since.
-- Each has its results of a year ago, the month of its default counted from then, and the amount that it
-- had drawn by its default, at the exchange rate of a year ago.

SELECT
    cohort.*,
    date_diff('month', getvariable('year_ago'), coalesce(
        if(workout_run > first_run, NULL, workout_start),
        histories.default_start,
        runs.as_of
    )) AS default_month,
    -- A workout gives the amount on the day itself, unless it is of a later default. Otherwise it is the
    -- amount in the first run that had the loan in default, with what was written off by then put back.
    CASE
        WHEN workout_run <= coalesce(first_run, workout_run) THEN workout_ead * coalesce(exchange_rate, 1)
        ELSE at_old_rate(first_drawn, first_run, currency, exchange_rate) + coalesce(list_sum([
            at_old_rate(entry.loss, entry.run, currency, exchange_rate)
            FOR entry IN entries
            IF entry.run <= first_run
        ]), 0)
    END AS drawn_at_default
FROM cohort
JOIN histories ON origin = loan_id
JOIN runs ON runs.run = default_run
WHERE has_undrawn
