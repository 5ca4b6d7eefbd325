-- Returns the disclosure of modified loans for the accounting year so far, by class (IFRS 7.35J). A
-- class with nothing to disclose has no row.

-- A loan had a lifetime allowance if the run before its modification had it outside stage 1.
WITH modified AS (
    SELECT
        segment,
        amount_if(modified_cost, stage_from <> '1') AS lifetime_cost,
        amount_if(modification_gain, stage_from <> '1') AS lifetime_gain,
        amount(modification_gain) AS gain
    FROM year_moves
    WHERE modified_cost <> 0 OR modification_gain <> 0
    GROUP BY segment
),

-- A loan has returned in the year if it is in stage 1, and was not at the year's opening or since.
returned AS (
    SELECT
        segment,
        sum(balance + accrued_interest) AS back_in_stage_1
    FROM loan_results
    WHERE last_lifetime_month >= (SELECT period_start FROM year) AND stage = 1
    GROUP BY segment
)

SELECT
    segment,
    coalesce(lifetime_cost, 0) AS lifetime_cost,
    coalesce(lifetime_gain, 0) AS lifetime_gain,
    coalesce(back_in_stage_1, 0) AS back_in_stage_1,
    coalesce(gain, 0) AS gain,
    period_start,
    missing_runs
FROM modified
FULL JOIN returned USING (segment)
CROSS JOIN year
ORDER BY segment
