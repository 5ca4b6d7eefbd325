-- Returns what the capital rules need to know from the whole book: the size of each borrower's
-- group, which loans are non-performing, and what has been written off those loans.
--
-- Rejected rows count, as they do for default. A loan with nothing to report has no row. Articles
-- are the CRR's, and $wider is true where the EU's wider definition of non-performing applies.

-- Under the wider definition, a loan is late once it is over 90 days past due, unless its arrears
-- are immaterial.
WITH loans AS NOT MATERIALIZED (
    SELECT
        *,
        greatest(balance, 0)::DECIMAL(18, 2) AS drawn,
        $wider AND (days_past_due > 90) IS true AND immaterial IS NOT true AS late,
        $as_of - (days_past_due - 91)::INTEGER AS late_since
    FROM loan_book
    LEFT JOIN (
        SELECT
            "position",
            in_default,
            immaterial,
            default_start
        FROM defaults
    ) USING ("position")
),

-- An obligor whose loans name several groups of connected clients belongs to the first by name.
obligor_groups AS (
    SELECT
        obligor_id,
        min(connected_group) AS obligor_group
    FROM loans
    WHERE connected_group IS NOT NULL
    GROUP BY obligor_id
),

-- A firm is a group of connected clients, or else a single obligor. Only a firm with sales has a
-- size, so an obligor that is in no group must have sales itself.
firm_loans AS MATERIALIZED (
    SELECT
        "position",
        drawn,
        sales,
        list_contains($homes, segment) IS true AS on_home,
        coalesce('group ' || coalesce(obligor_group, connected_group), 'obligor ' || obligor_id) AS firm
    FROM loans
    LEFT JOIN obligor_groups USING (obligor_id)
    WHERE coalesce(obligor_group, connected_group) IS NOT NULL
        OR obligor_id IN (SELECT obligor_id FROM loans WHERE sales > 0)
),

-- A firm's sales are the highest on any of its loans. What it owes leaves out its loans on homes,
-- unless it owes nothing else (article 501(1)). A firm with a single loan needs no row.
firms AS (
    SELECT
        firm,
        max(sales) AS group_sales,
        coalesce(nullif(sum(drawn) FILTER (NOT on_home), 0), sum(drawn))::DOUBLE AS obligor_owes
    FROM firm_loans
    WHERE firm IN (SELECT firm FROM firm_loans WHERE sales > 0)
    GROUP BY firm
    HAVING count(*) > 1
),

-- Each loan takes the size of its firm.
group_sizes AS (
    SELECT
        "position",
        group_sales,
        obligor_owes
    FROM firm_loans
    JOIN firms USING (firm)
),

-- All of an obligor's loans are non-performing once over 20% of what it owes is late (article
-- 47a(3)). A late row that is rejected with no readable balance is taken to be large enough.
obligors_over_20_percent AS (
    SELECT
        obligor_id,
        min(coalesce(default_start, late_since)) FILTER (late) AS obligor_since
    FROM loans
    WHERE obligor_id IN (SELECT obligor_id FROM loans WHERE late)
    GROUP BY obligor_id
    HAVING sum(drawn) FILTER (late) > 0.2 * sum(drawn) OR bool_or(late AND balance IS NULL)
),

-- A loan has a cause to be non-performing if it is in default, if the tape flags it, if its obligor
-- is over the 20%, or if it is late and names no obligor. The status starts on the earliest date
-- that is known for it.
causes AS (
    SELECT
        "position",
        loan_id,
        previous_loan_id,
        origination_date,
        exchange_rate,
        forborne,
        forbearance_date,
        last_run.former_ids,
        last_run.non_performing_start AS previous_start,
        last_run.non_performing_until AS previous_until,
        (
            in_default
            OR non_performing
            OR obligor_since IS NOT NULL
            OR late AND obligor_id IS NULL
        ) IS true AS has_cause,
        least(
            last_run.non_performing_start,
            non_performing_date,
            loans.default_start,
            obligor_since,
            if(late, late_since, $as_of)
        ) AS since
    FROM loans
    LEFT JOIN obligors_over_20_percent USING (obligor_id)
    LEFT JOIN loan_states AS last_run USING ("position")
),

-- A forborne loan stays non-performing for a year (article 47a(6)). The year runs from the later of
-- the forbearance measure and the start of the status. Where the measure has no date, the year runs
-- from the last run in which the loan had a cause.
forbearance_years AS (
    SELECT
        "position",
        loan_id,
        previous_loan_id,
        origination_date,
        exchange_rate,
        former_ids,
        has_cause,
        since,
        $wider AND forborne
            AND (has_cause OR previous_start IS NOT NULL AND previous_until IS NULL) AS in_forbearance_year,
        (greatest(coalesce(forbearance_date, $as_of), since) + INTERVAL 1 YEAR)::DATE AS year_ends,
        greatest(previous_until, if(in_forbearance_year, year_ends, NULL)) AS "until"
    FROM causes
),

-- A loan is non-performing while it has a cause, or until its forbearance year ends. It keeps a
-- list of its earlier ids, by which its write-offs are found.
non_performing_loans AS MATERIALIZED (
    SELECT
        *,
        list_sort(list_distinct(coalesce(former_ids, '[]')::JSON::VARCHAR[] || [previous_loan_id])) AS earlier_ids
    FROM forbearance_years
    WHERE has_cause OR $wider AND "until" > $as_of
),

-- A non-performing loan has a row here for its present id, and one for each earlier id.
loans_by_any_id AS (
    SELECT
        *,
        unnest(list_distinct(earlier_ids || [loan_id])) AS known_as
    FROM non_performing_loans
),

-- A partial write-off counts if it is dated since the loan was made and became non-performing.
-- Reversals reduce the sum, and recoveries and sales do not. An entry with no currency is in the loan's.
partial_write_offs AS (
    SELECT
        "position",
        sum((
            entry_loss(kind, amount) * if(currency IS NULL, coalesce(exchange_rate, 1), price)
        )::DECIMAL(18, 2))::DOUBLE AS written_off
    FROM loans_by_any_id
    JOIN all_write_offs AS entries ON entries.loan_id = known_as AND date >= greatest(since, origination_date)
    WHERE entry_loss(kind, amount) IS NOT NULL
    GROUP BY "position"
)

SELECT
    "position",
    obligor_owes,
    group_sales,
    since AS non_performing_start,
    "until" AS non_performing_until,
    if(len(earlier_ids) > 0, to_json(earlier_ids), NULL) AS former_ids,
    written_off
FROM non_performing_loans
LEFT JOIN partial_write_offs USING ("position")
FULL JOIN group_sizes USING ("position")
ORDER BY "position"
