-- What a loan must know of the whole tape and of the previous run: whether it is in default, since
-- when, and its probation. Other loans have no row. Rejected rows count too, so that leaving one
-- out changes no other loan.
WITH book AS NOT MATERIALIZED (
    SELECT * REPLACE (defaulted OR stage = 3 AND list_contains($own_stage, segment) AS defaulted),
           list_contains($retail, segment) IS true AS retail,
           coalesce($days[list_position($segments, segment)], $usual_days) AS default_days
    FROM (
        SELECT "position", obligor_id, segment, balance, defaulted, default_date, days_past_due,
               amount_past_due, forborne, stage, default_start, default_until
        FROM tape LEFT JOIN loan_states USING ("position")
        UNION ALL BY NAME
        SELECT rejected_rows.* EXCLUDE (loan_id, previous_loan_id, undrawn, currency, sales, connected_group), default_start, default_until
        FROM rejected_rows LEFT JOIN absent_loans USING (loan_id))
), flagged AS NOT MATERIALIZED (
    SELECT *, coalesce(days_past_due, 0) > default_days AS late,
           late OR defaulted OR default_start IS NOT NULL AS suspect
    FROM book
), suspects AS (
    SELECT *, obligor_id IS NOT NULL AND (NOT retail OR $spreads_from_retail) AS gives,
           obligor_id IS NOT NULL AND (NOT retail OR $spreads_to_retail) AS takes,
           greatest(balance, 0)::DECIMAL(18, 2) AS drawn,
           coalesce(amount_past_due, if(days_past_due > 0, balance, 0))::DECIMAL(18, 2) AS overdue,
           if(retail, $material_retail_amount, $material_amount) AS least_amount,
           last_day($as_of + to_months(greatest(
               $probation_months, if(forborne, $forborne_probation_months, 0))::INTEGER)) AS fresh_until
    FROM flagged
    WHERE suspect OR obligor_id IN (SELECT obligor_id FROM flagged WHERE suspect)
), weighed AS (
    -- Arrears are weighed over the loans that would default together.
    SELECT *, if(gives AND takes, sum(overdue) FILTER (gives) OVER obligor, overdue) AS arrears,
           if(gives AND takes, sum(drawn) FILTER (gives) OVER obligor, drawn) AS owed,
           ((least_amount = 0 OR arrears > least_amount)
               AND ($material_share = 0 OR arrears > $material_share * owed)) IS NOT false AS material
    FROM suspects
    WINDOW obligor AS (PARTITION BY obligor_id)
), alone AS (
    SELECT *, defaulted IS true OR late AND material AS cause,
           cause OR (default_until >= $as_of) IS true AS own_default,
           if(own_default, coalesce(least(default_start, default_date),
               $as_of - greatest(days_past_due - default_days - 1, 0)::INTEGER), NULL) AS own_start,
           greatest(default_until, if(cause, fresh_until, NULL)) AS own_until
    FROM weighed
), obligors AS (
    SELECT obligor_id, bool_or(cause) AS obligor_cause, max(own_until) AS obligor_until,
           least(min(own_start), min(default_start)) AS obligor_start
    FROM alone WHERE gives
    GROUP BY obligor_id HAVING bool_or(own_default)
), defaults AS (
    SELECT "position", own_default OR obligor_start IS NOT NULL AS in_default,
           in_default AND NOT cause AND obligor_cause IS NOT true AS default_probation,
           late AND NOT in_default AS immaterial,
           if(in_default, least(own_start, obligor_start, alone.default_start), NULL) AS began,
           greatest(own_until, obligor_until, if(obligor_cause, fresh_until, NULL)) AS ends
    FROM alone LEFT JOIN obligors ON alone.obligor_id = obligors.obligor_id AND takes
    WHERE "position" IS NOT NULL AND (in_default OR immaterial)
)
SELECT "position", in_default, default_probation, immaterial, began AS default_start,
       if(ends > $as_of, ends, NULL) AS default_until, probation_until
FROM defaults
FULL JOIN (SELECT "position", probation_until FROM loan_states WHERE probation_until IS NOT NULL) USING ("position")
ORDER BY "position"
