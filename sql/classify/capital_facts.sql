-- Finds what the capital rules need of the whole book: the size of each borrower's group, and which
-- loans are non-performing. Rejected rows count, as they do for default.
WITH loans AS NOT MATERIALIZED (
    SELECT
        *,
        greatest(balance, 0)::DECIMAL(18, 2) AS drawn,
        $wider AND (days_past_due > 90) IS true AND immaterial IS NOT true AS late,
        $as_of - (days_past_due - 91)::INTEGER AS late_since
    FROM loan_book
    LEFT JOIN (SELECT "position", in_default, immaterial, default_start FROM defaults) USING ("position")
),

-- A firm is its group of connected clients, or else its obligor.
obligors_groups AS (
    SELECT obligor_id, min(connected_group) AS its_group
    FROM loans
    WHERE connected_group IS NOT NULL
    GROUP BY obligor_id
),

-- Only a firm with sales has a size, so an obligor in no group must have them itself.
members AS MATERIALIZED (
    SELECT
        "position",
        drawn,
        sales,
        list_contains($homes, segment) IS true AS on_home,
        coalesce('group ' || coalesce(its_group, connected_group), 'obligor ' || obligor_id) AS firm
    FROM loans LEFT JOIN obligors_groups USING (obligor_id)
    WHERE coalesce(its_group, connected_group) IS NOT NULL
        OR obligor_id IN (SELECT obligor_id FROM loans WHERE sales > 0)
),

-- What a firm owes leaves out its loans on homes, unless it has no others (article 501(1)).
firms AS (
    SELECT
        firm,
        max(sales) AS group_sales,
        coalesce(nullif(sum(drawn) FILTER (NOT on_home), 0), sum(drawn))::DOUBLE AS obligor_owes
    FROM members
    WHERE firm IN (SELECT firm FROM members WHERE sales > 0)
    GROUP BY firm
    HAVING count(*) > 1
),

group_sizes AS (
    SELECT "position", group_sales, obligor_owes
    FROM members JOIN firms USING (firm)
),

-- Under the EU's wider rules, all of an obligor's loans are non-performing once over a fifth of what
-- it owes is over 90 days late (article 47a(3)). A late row that is rejected with no readable
-- balance is taken to be large enough.
obligors_over_20_percent AS (
    SELECT obligor_id, min(coalesce(default_start, late_since)) FILTER (late) AS obligor_since
    FROM loans
    WHERE obligor_id IN (SELECT obligor_id FROM loans WHERE late)
    GROUP BY obligor_id
    HAVING sum(drawn) FILTER (late) > 0.2 * sum(drawn) OR bool_or(late AND balance IS NULL)
),

-- A forborne loan stays non-performing for a year (article 47a(6)). The year runs from the later of
-- the measure and the start or, where the measure is undated, from the loan's last cause.
causes AS (
    SELECT
        "position",
        loan_id,
        previous_loan_id,
        origination_date,
        exchange_rate,
        was.former_ids,
        (in_default OR non_performing OR obligor_since IS NOT NULL OR late AND obligor_id IS NULL) IS true AS cause,
        least(was.non_performing_start, non_performing_date, loans.default_start, obligor_since,
              if(late, late_since, $as_of)) AS since,
        $wider AND forborne
            AND (cause OR was.non_performing_start IS NOT NULL AND was.non_performing_until IS NULL)
            AS in_forbearance_year,
        (greatest(coalesce(forbearance_date, $as_of), since) + INTERVAL 1 YEAR)::DATE AS year_ends,
        greatest(was.non_performing_until, if(in_forbearance_year, year_ends, NULL)) AS "until"
    FROM loans
    LEFT JOIN obligors_over_20_percent USING (obligor_id)
    LEFT JOIN loan_states AS was USING ("position")
),

non_performing AS MATERIALIZED (
    SELECT
        *,
        list_sort(list_distinct(coalesce(former_ids, '[]')::JSON::VARCHAR[] || [previous_loan_id])) AS former
    FROM causes
    WHERE cause OR $wider AND "until" > $as_of
),

-- Where the file no longer goes back as far as earlier runs' did, their entries complete it.
entries AS (
    FROM write_offs
    UNION ALL BY NAME
    FROM earlier_write_offs WHERE (date >= (SELECT min(date) FROM write_offs)) IS NOT true
),

-- What has been written off a loan since it became non-performing, under any of its ids.
partial_write_offs AS (
    SELECT
        "position",
        sum((if(entry_kind(kind, amount) = 'reversal', -abs(amount), amount)
            * if(currency IS NULL, coalesce(exchange_rate, 1), price))::DECIMAL(18, 2))::DOUBLE AS written_off
    FROM (SELECT *, unnest(list_distinct(former || [loan_id])) AS known_as FROM non_performing)
    JOIN entries ON entries.loan_id = known_as AND date >= greatest(since, origination_date)
    LEFT JOIN rates ON code = upper(currency)
    WHERE entry_kind(kind, amount) <> 'recovery'
    GROUP BY "position"
)

SELECT
    "position",
    obligor_owes,
    group_sales,
    since AS non_performing_start,
    "until" AS non_performing_until,
    if(len(former) > 0, to_json(former), NULL) AS former_ids,
    written_off
FROM non_performing
LEFT JOIN partial_write_offs USING ("position")
FULL JOIN group_sizes USING ("position")
ORDER BY "position"
