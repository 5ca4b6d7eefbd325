-- Decides which loans are in default, since when, and until when they stay on probation.
-- This is the only place that decides it. Rejected rows are judged like any other, so that
-- rejecting one changes no other loan. A loan with nothing to report has no row.
WITH states AS (
    SELECT "position", default_start, default_until, probation_until
    FROM loan_states
    UNION ALL
    -- Formats 1 and 2 stored no line for a rejected row, and kept its state in absent_loans alone.
    SELECT "position", default_start, default_until, NULL
    FROM loan_book JOIN absent_loans USING (loan_id)
    WHERE loan_book.rejected AND line IS NULL
),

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
        default_until,
        defaulted OR stage = 3 AND list_contains($own_stage, segment) AS flagged,
        list_contains($retail, segment) IS true AS retail,
        coalesce($days[list_position($segments, segment)], $usual_days) AS default_days,
        coalesce(days_past_due, 0) > default_days AS late,
        late OR flagged OR default_start IS NOT NULL AS suspect
    FROM loan_book LEFT JOIN states USING ("position")
),

-- Only a loan that is late, flagged or was in default matters here, with its obligor's other loans.
suspects AS (
    SELECT
        *,
        obligor_id IS NOT NULL AND (NOT retail OR $spreads_from_retail) AS spreads_default,
        obligor_id IS NOT NULL AND (NOT retail OR $spreads_to_retail) AS receives_default,
        greatest(balance, 0)::DECIMAL(18, 2) AS drawn,
        coalesce(amount_past_due, if(days_past_due > 0, balance, 0))::DECIMAL(18, 2) AS overdue,
        if(retail, $material_retail_amount, $material_amount) AS least_amount,
        greatest($probation_months, if(forborne, $forborne_probation_months, 0)) AS probation_months,
        last_day($as_of + to_months(probation_months::INTEGER)) AS new_probation_until
    FROM loans
    WHERE suspect OR obligor_id IN (SELECT obligor_id FROM loans WHERE suspect)
),

-- Arrears are material above both thresholds, summed over the loans that would default together.
materiality AS (
    SELECT
        *,
        spreads_default AND receives_default AS together,
        if(together, sum(overdue) FILTER (spreads_default) OVER obligor, overdue) AS arrears,
        if(together, sum(drawn) FILTER (spreads_default) OVER obligor, drawn) AS owed,
        ((least_amount = 0 OR arrears > least_amount)
            AND ($material_share = 0 OR arrears > $material_share * owed)) IS NOT false AS material
    FROM suspects
    WINDOW obligor AS (PARTITION BY obligor_id)
),

-- A loan is in default by itself if it has a cause today, or if its probation has not ended.
own_defaults AS (
    SELECT
        *,
        flagged IS true OR late AND material AS cause,
        cause OR (default_until >= $as_of) IS true AS own_default,
        $as_of - greatest(days_past_due - default_days - 1, 0)::INTEGER AS late_since,
        if(own_default, coalesce(least(default_start, default_date), late_since), NULL) AS own_start,
        greatest(default_until, if(cause, new_probation_until, NULL)) AS own_until
    FROM materiality
),

-- An obligor is in default from the earliest start among the loans that spread their default.
obligor_defaults AS (
    SELECT
        obligor_id,
        bool_or(cause) AS obligor_cause,
        least(min(own_start), min(default_start)) AS obligor_start,
        max(own_until) AS obligor_until
    FROM own_defaults
    WHERE spreads_default
    GROUP BY obligor_id
    HAVING bool_or(own_default)
),

-- The obligor's default reaches the loans that receive it.
decided AS (
    SELECT
        "position",
        own_default OR obligor_start IS NOT NULL AS in_default,
        in_default AND NOT cause AND obligor_cause IS NOT true AS default_probation,
        late AND NOT in_default AS immaterial,
        if(in_default, least(own_start, obligor_start, loan.default_start), NULL) AS began,
        greatest(own_until, obligor_until, if(obligor_cause, new_probation_until, NULL)) AS ends
    FROM own_defaults AS loan
    LEFT JOIN obligor_defaults AS obligor ON loan.obligor_id = obligor.obligor_id AND receives_default
    WHERE in_default OR immaterial
)

SELECT
    "position",
    in_default,
    default_probation,
    immaterial,
    began AS default_start,
    if(ends > $as_of, ends, NULL) AS default_until,
    probation_until
FROM decided
FULL JOIN (SELECT "position", probation_until FROM states WHERE probation_until IS NOT NULL) USING ("position")
ORDER BY "position"
