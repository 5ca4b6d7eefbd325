-- Returns each loan's concession: the interest rate that it had before, how much of that rate the
-- bank has given up, and the rate at which its losses are still discounted (IFRS 9, 5.4.3 and
-- B5.5.44). A loan with nothing to report has no row. $since is the previous run's month-end.

-- Only a loan that is forborne, is in default or brings a state from an earlier run needs judging.
WITH candidates AS MATERIALIZED (
    SELECT
        "position",
        coalesce(interest_rate, effective_rate) AS rate,
        effective_rate,
        forborne
    FROM tape
    WHERE forborne OR "position" IN (
        SELECT "position" FROM defaults WHERE in_default
        UNION ALL
        SELECT "position" FROM loan_states
    )
),

last_results AS (
    SELECT
        "position",
        stage,
        interest_rate,
        coalesce(effective_rate, interest_rate) AS effective_rate
    FROM continuing_loans
    SEMI JOIN candidates USING ("position")
),

-- A loan is troubled if it is forborne, is in default, or was in default. Its last rates come from
-- its state, which also waits for a loan that was absent, or else from the previous run's results.
compared AS (
    SELECT
        candidates.*,
        (forborne OR in_default OR loan_states.default_start IS NOT NULL) IS true AS troubled,
        restructured_on IS NOT NULL AS restructured,
        last_results.stage > 1 AS had_lifetime_allowance,
        coalesce(last_interest_rate, last_results.interest_rate) AS last_rate,
        coalesce(loan_states.last_effective_rate, last_results.effective_rate) AS last_discount_rate,
        rate_before_concession IS NOT NULL AS has_concession,
        coalesce(rate_before_concession, last_rate) AS original_rate,
        rate_conceded AS conceded_before,
        last_lifetime_month
    FROM candidates
    LEFT JOIN defaults USING ("position")
    LEFT JOIN loan_states USING ("position")
    LEFT JOIN last_results USING ("position")
),

-- A run stores a rate of zero for a loan that has none, so a rise from zero tells nothing. A change
-- is the market's if the tape's own effective rate has moved with it, by over half as much.
changes AS (
    SELECT
        *,
        (abs(rate - last_rate) > 1e-9 AND (has_concession OR last_rate <> 0)) IS true AS repriced,
        (repriced AND (effective_rate - last_discount_rate) / (rate - last_rate) > 0.5) IS true AS floats,
        repriced AND troubled AND NOT floats AS conceded
    FROM compared
),

-- Any change but a concession moves the original rate too, so that it follows the market. A rise
-- that may only be the end of the concession first makes up the rate that was given up.
original_rates AS (
    SELECT
        *,
        CASE
            WHEN floats THEN rate - last_rate
            WHEN repriced AND NOT conceded THEN least(rate - last_rate, 0)
            ELSE 0
        END AS market_move,
        original_rate + market_move AS rate_before_concession,
        CASE
            WHEN conceded THEN true
            WHEN repriced THEN has_concession AND rate < rate_before_concession - 1e-9
            -- A troubled loan also keeps its discount rate if the tape stops giving any rate.
            ELSE has_concession OR (troubled AND rate IS NULL AND last_discount_rate <> 0) IS true
        END AS keeps_original_rate
    FROM changes
),

-- A rate above the original one is a gain only if a new measure of forbearance set it. Otherwise it
-- is a penalty or the market's, and nothing is given up or gained.
amounts_conceded AS (
    SELECT
        *,
        CASE
            WHEN NOT keeps_original_rate THEN NULL
            WHEN NOT repriced THEN coalesce(conceded_before, 0)
            WHEN conceded AND restructured THEN rate_before_concession - rate
            ELSE greatest(rate_before_concession - rate, least(conceded_before, 0))
        END AS rate_conceded,
        restructured OR conceded AND abs(rate_conceded - coalesce(conceded_before, 0)) > 1e-9 AS modified
    FROM original_rates
)

SELECT
    "position",
    if(keeps_original_rate, round(rate_before_concession, 12), NULL) AS rate_before_concession,
    round(rate_conceded, 12) AS rate_conceded,
    -- IFRS 7.35J follows a loan that was modified with a lifetime allowance until it is in stage 1.
    if(
        had_lifetime_allowance AND (modified OR last_lifetime_month IS NOT NULL), $since, last_lifetime_month
    ) AS last_lifetime_month,
    if(
        keeps_original_rate AND effective_rate IS NULL, round(last_discount_rate + market_move, 12), NULL
    ) AS discount_rate_kept,
    conceded_before,
    modified,
    restructured AND floats AND rate < last_rate AS effective_rate_cut
FROM amounts_conceded
WHERE keeps_original_rate OR modified OR last_lifetime_month IS NOT NULL
ORDER BY "position"
