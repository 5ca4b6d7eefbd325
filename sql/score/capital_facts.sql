-- What the capital rules need of the whole tape. Rejected rows count, as they do for default.
WITH book AS NOT MATERIALIZED (
    SELECT *, greatest(balance, 0)::DECIMAL(18, 2) AS drawn,
           $wider AND (days_past_due > 90) IS true AND immaterial IS NOT true AS late
    FROM (FROM tape LEFT JOIN (SELECT "position", in_default, immaterial, default_start FROM defaults)
              USING ("position")
          UNION ALL BY NAME
          SELECT *, default_date AS default_start FROM rejected_rows)
),

-- A firm is its group of connected clients, else its obligor. What it owes leaves out loans on
-- homes, unless there are no others (article 501(1)).
grouped AS (
    SELECT obligor_id, min(connected_group) AS its_group FROM book
    WHERE connected_group IS NOT NULL GROUP BY ALL
), members AS NOT MATERIALIZED (
    SELECT "position", drawn, sales, list_contains($homes, segment) IS true AS on_home,
           coalesce('group ' || coalesce(its_group, connected_group), 'obligor ' || obligor_id) AS firm
    FROM book LEFT JOIN grouped USING (obligor_id)
), firms AS (
    SELECT firm, max(sales) AS group_sales,
           coalesce(nullif(sum(drawn) FILTER (NOT on_home), 0), sum(drawn))::DOUBLE AS obligor_owes
    FROM members WHERE firm IN (SELECT firm FROM members WHERE sales > 0)
    GROUP BY firm HAVING count(*) > 1
), sized AS (
    SELECT "position", group_sales, obligor_owes FROM members JOIN firms USING (firm)
    WHERE "position" IS NOT NULL
),

-- Under the EU's wider rules, all of an obligor's loans are non-performing once over a fifth of what
-- it owes is over 90 days late (article 47a(3)). A forborne one stays so for a year (47a(6)): from
-- the later of the measure and the start or, where the measure is undated, from its last cause.
-- A late row that is rejected with no readable balance is taken to be large enough.
pulled AS (
    SELECT obligor_id,
           min(coalesce(default_start, $as_of - (days_past_due - 91)::INTEGER)) FILTER (late) AS obligor_since
    FROM book WHERE obligor_id IN (SELECT obligor_id FROM book WHERE late)
    GROUP BY obligor_id HAVING sum(drawn) FILTER (late) > 0.2 * sum(drawn) OR bool_or(late AND balance IS NULL)
), suspects AS (
    SELECT "position", loan_id, origination_date, exchange_rate,
           list_sort(list_distinct(coalesce(was.former_ids, '[]')::JSON::VARCHAR[] || [previous_loan_id])) AS former,
           (in_default OR non_performing OR obligor_since IS NOT NULL OR late AND obligor_id IS NULL) IS true AS cause,
           least(was.non_performing_start, non_performing_date, book.default_start, obligor_since,
                 if(late, $as_of - (days_past_due - 91)::INTEGER, $as_of)) AS since,
           $wider AND forborne AND (cause OR was.non_performing_start IS NOT NULL AND was.non_performing_until IS NULL) AS eased,
           greatest(was.non_performing_until, if(eased,
               (greatest(coalesce(forbearance_date, $as_of), since) + INTERVAL 1 YEAR)::DATE, NULL)) AS "until"
    FROM book LEFT JOIN pulled USING (obligor_id) LEFT JOIN loan_states AS was USING ("position")
    WHERE "position" IS NOT NULL
), bad AS MATERIALIZED (
    FROM suspects WHERE cause OR $wider AND "until" > $as_of
),

-- Where the file no longer goes back as far as earlier runs' did, their entries complete it.
entries AS (
    FROM write_offs UNION ALL BY NAME
    FROM earlier_write_offs WHERE (date >= (SELECT min(date) FROM write_offs)) IS NOT true
), lost AS (
    SELECT "position", sum((if(entry_kind(kind, amount) = 'reversal', -abs(amount), amount)
               * if(currency IS NULL, coalesce(exchange_rate, 1), price))::DECIMAL(18, 2))::DOUBLE AS written_off
    FROM (SELECT *, unnest(list_distinct(former || [loan_id])) AS known_as FROM bad) AS loans
    JOIN entries ON entries.loan_id = known_as AND date >= greatest(since, origination_date)
    LEFT JOIN rates ON code = upper(currency)
    WHERE entry_kind(kind, amount) <> 'recovery'
    GROUP BY ALL
)
SELECT "position", obligor_owes, group_sales, since AS non_performing_start,
       "until" AS non_performing_until, if(len(former) > 0, to_json(former), NULL) AS former_ids, written_off
FROM bad LEFT JOIN lost USING ("position") FULL JOIN sized USING ("position")
ORDER BY "position"
