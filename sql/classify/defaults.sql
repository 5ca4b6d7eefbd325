-- Returns which loans are in default, since when, and until when they stay on probation.
--
-- This is the only place that decides default. Rejected rows are judged like any other, so that
-- rejecting one changes no other loan. A loan with nothing to report has no row. The thresholds and
-- periods are the bank's settings under [default] and [staging]. docs/method/months.md gives the
-- EU's usual choices (CRR article 178, Regulation 2018/171 and EBA/GL/2016/07).

-- A loan brings its default and its probations from the previous run.
WITH states AS (
    SELECT
        "position",
        default_start,
        default_until,
        probation_until,
        restructured_on
    FROM loan_states
    UNION ALL
    -- Formats 1 and 2 stored no line for a rejected row, and kept its state in absent_loans alone.
    SELECT
        "position",
        default_start,
        default_until,
        NULL AS probation_until,
        NULL AS restructured_on
    FROM loan_book
    JOIN absent_loans USING (loan_id)
    WHERE loan_book.rejected AND line IS NULL
),

-- A loan is flagged if the tape marks it as defaulted, or puts it in stage 3 where its segment takes
-- the tape's stages. It is late if it is more days past due than its segment allows. A loan that is
-- restructured in default starts the long probation, even if that clears its arrears (EBA/GL/2016/07,
-- paragraph 72).
loans AS NOT MATERIALIZED (
    SELECT
        "position",
        obligor_id,
        balance,
        default_date,
        days_past_due,
        amount_past_due,
        forborne,
        default_start,
        greatest(default_until, if(
            default_start IS NOT NULL AND $forborne_probation_months > 0,
            last_day(restructured_on + to_months($forborne_probation_months::INTEGER)),
            NULL
        )) AS default_until,
        defaulted OR stage = 3 AND list_contains($own_stage, segment) AS flagged,
        list_contains($retail, segment) IS true AS retail,
        coalesce($days[list_position($segments, segment)], $usual_days) AS default_days,
        coalesce(days_past_due, 0) > default_days AS late,
        late OR flagged OR default_start IS NOT NULL AS may_be_in_default
    FROM loan_book
    LEFT JOIN states USING ("position")
),

-- Only a loan that is late, is flagged or was in default needs judging, with its obligor's other
-- loans. The settings say whether a retail loan spreads a default to those, or receives one from
-- them. A late loan with no amount_past_due counts as wholly overdue.
candidates AS (
    SELECT
        *,
        obligor_id IS NOT NULL AND (NOT retail OR $spreads_from_retail) AS spreads_default,
        obligor_id IS NOT NULL AND (NOT retail OR $spreads_to_retail) AS receives_default,
        greatest(balance, 0)::DECIMAL(18, 2) AS drawn,
        coalesce(amount_past_due, if(days_past_due > 0, balance, 0))::DECIMAL(18, 2) AS overdue,
        if(retail, $material_retail_amount, $material_amount) AS absolute_threshold,
        greatest($probation_months, if(forborne, $forborne_probation_months, 0)) AS probation_months,
        last_day($as_of + to_months(probation_months::INTEGER)) AS new_probation_until
    FROM loans
    WHERE may_be_in_default OR obligor_id IN (SELECT obligor_id FROM loans WHERE may_be_in_default)
),

-- Arrears and balances are summed over an obligor's loans that would default together. Any other
-- loan is weighed alone.
summed_arrears AS (
    SELECT
        *,
        spreads_default AND receives_default AS defaults_with_obligor,
        if(defaults_with_obligor, sum(overdue) FILTER (spreads_default) OVER obligor, overdue) AS arrears,
        if(defaults_with_obligor, sum(drawn) FILTER (spreads_default) OVER obligor, drawn) AS owed
    FROM candidates
    WINDOW obligor AS (PARTITION BY obligor_id)
),

-- Arrears are material if they are above both the absolute and the relative threshold. A threshold
-- of zero is always passed, and so is one that cannot be tested because an amount is missing.
materiality AS (
    SELECT
        *,
        (
            (absolute_threshold = 0 OR arrears > absolute_threshold)
            AND ($material_share = 0 OR arrears > $material_share * owed)
        ) IS NOT false AS material
    FROM summed_arrears
),

-- A loan has a cause of default if it is flagged, or is late by a material amount. It is in default
-- by itself if it has a cause today, or if its probation has not ended. A cause restarts the
-- probation. The default starts on the earlier of its known start and the tape's default_date, or
-- else on the day that the days past due imply.
own_defaults AS (
    SELECT
        *,
        flagged IS true OR late AND material AS has_cause,
        has_cause OR (default_until >= $as_of) IS true AS own_default,
        $as_of - greatest(days_past_due - default_days - 1, 0)::INTEGER AS late_since,
        if(own_default, coalesce(least(default_start, default_date), late_since), NULL) AS own_start,
        greatest(default_until, if(has_cause, new_probation_until, NULL)) AS own_until
    FROM materiality
),

-- An obligor is in default if any loan that spreads its default is. The obligor's default runs from
-- the earliest start among those loans to the end of their longest probation.
obligor_defaults AS (
    SELECT
        obligor_id,
        bool_or(has_cause) AS obligor_has_cause,
        least(min(own_start), min(default_start)) AS obligor_start,
        max(own_until) AS obligor_until
    FROM own_defaults
    WHERE spreads_default
    GROUP BY obligor_id
    HAVING bool_or(own_default)
),

-- The obligor's default reaches the loans that receive it. A loan in default is on probation if
-- neither it nor its obligor has a cause today. A late loan that is not in default is immaterial.
decided AS (
    SELECT
        "position",
        own_default OR obligor_start IS NOT NULL AS in_default,
        in_default AND NOT has_cause AND obligor_has_cause IS NOT true AS default_probation,
        late AND NOT in_default AS immaterial,
        if(in_default, least(own_start, obligor_start, loan.default_start), NULL) AS default_began,
        greatest(own_until, obligor_until, if(obligor_has_cause, new_probation_until, NULL)) AS probation_ends
    FROM own_defaults AS loan
    LEFT JOIN obligor_defaults AS obligor ON loan.obligor_id = obligor.obligor_id AND receives_default
    WHERE in_default OR immaterial
),

-- A probation in stage 2 is passed on unchanged, whether or not the loan is in default.
stage_2_probations AS (
    SELECT
        "position",
        probation_until
    FROM states
    WHERE probation_until IS NOT NULL
)

SELECT
    "position",
    in_default,
    default_probation,
    immaterial,
    default_began AS default_start,
    if(probation_ends > $as_of, probation_ends, NULL) AS default_until,
    probation_until
FROM decided
FULL JOIN stage_2_probations USING ("position")
ORDER BY "position"
