-- Returns the number and the balance of the loans whose PD, class or group the capital rules would
-- question, by warning code and segment. No figure is changed for them. Articles are the CRR's.

-- The checks on PDs and classes cover the IRB loans that are not in default.
WITH performing AS NOT MATERIALIZED (
    SELECT
        *,
        asset_class IN (SELECT unnest($retail)) AS retail
    FROM irb_loans
    JOIN segments USING (segment)
    WHERE NOT defaulted
),

-- The checks that need no obligor read the same loans from the cube.
performing_cells AS (
    SELECT *
    FROM cube
    WHERE irb AND NOT defaulted
),

-- Cards are the loans that are classed as qualifying revolving retail exposures.
cards AS NOT MATERIALIZED (
    SELECT *
    FROM performing
    WHERE asset_class = 'qrre'
),

-- An obligor has one grade, and so one PD (article 172(1)(e)). A retail borrower is graded by
-- facility, so its loans may differ.
two_pds AS (
    SELECT
        'two_pds' AS code,
        segment,
        balance
    FROM performing
    WHERE NOT retail AND obligor IN (
        SELECT obligor
        FROM performing
        WHERE NOT retail
        GROUP BY obligor
        HAVING max(regulatory_pd) > min(regulatory_pd) * (1 + 1e-9)
    )
),

-- One person's cards may have limits of at most EUR 100,000 in all (article 154(4); CRE30.24).
-- $card_limit is that amount in the run's currency.
card_too_large AS (
    SELECT
        'card_too_large' AS code,
        segment,
        balance
    FROM cards
    WHERE "limit" > $card_limit OR obligor IN (
        SELECT obligor
        FROM cards
        GROUP BY obligor
        HAVING sum("limit") > $card_limit
    )
),

-- An obligor should be in only one group of connected clients. This check covers the whole tape.
two_groups AS (
    SELECT
        'two_groups' AS code,
        segment,
        greatest(balance, 0)::DECIMAL(18, 2) AS balance
    FROM tape
    WHERE obligor_id IN (
        SELECT obligor_id
        FROM tape
        WHERE connected_group IS NOT NULL
        GROUP BY obligor_id
        HAVING min(connected_group) <> max(connected_group)
    )
),

-- The column connected_group seems to hold categories if over 90% of the loans are in a group, and
-- the groups have three or more borrowers on average. Every loan on the tape is then counted.
few_groups AS (
    SELECT
        'few_groups' AS code,
        segment,
        greatest(balance, 0)::DECIMAL(18, 2) AS balance
    FROM tape
    WHERE (
        SELECT
            count(*) > 0.9 * (SELECT count(*) FROM tape)
            AND 3 * count(DISTINCT connected_group) <= count(DISTINCT coalesce(obligor_id, loan_id))
        FROM tape
        WHERE connected_group IS NOT NULL
    )
),

-- The four checks above list single loans, which are counted here.
counted_loans AS (
    SELECT
        code,
        segment,
        count(*) AS loans,
        sum(balance) AS balance
    FROM (
        FROM two_pds
        UNION ALL FROM card_too_large
        UNION ALL FROM two_groups
        UNION ALL FROM few_groups
    )
    GROUP BY ALL
),

-- A qualifying revolving exposure must be unsecured. Band 8 holds the loans that have no LTV.
card_secured AS (
    SELECT
        'card_secured' AS code,
        segment,
        sum(loans)::BIGINT AS loans,
        sum(balance) AS balance
    FROM performing_cells
    WHERE asset_class = 'qrre' AND ltv_band < 8
    GROUP BY segment
),

-- Purchased receivables are reported because lgdflow holds no capital for their dilution risk.
purchased_receivables AS (
    SELECT
        'purchased_receivables' AS code,
        segment,
        sum(loans)::BIGINT AS loans,
        sum(balance) AS balance
    FROM performing_cells
    WHERE purchased
    GROUP BY segment
),

long_run_pds AS (
    SELECT
        segment,
        value AS long_run_pd
    FROM parameters
    WHERE name = 'long_run_pd'
),

-- A PD for capital must rest on long-run default rates (article 180(1)(a) and (2)(a)). A segment of
-- 20 or more loans is reported if their mean PD is under half of its long-run PD.
pd_below_long_run AS (
    SELECT
        'pd_below_long_run' AS code,
        segment,
        sum(loans)::BIGINT AS loans,
        sum(balance) AS balance
    FROM performing_cells
    JOIN long_run_pds USING (segment)
    GROUP BY segment, long_run_pd
    HAVING sum(performing_cells.loans) >= 20
        AND sum(regulatory_pds) / 1e12 / sum(performing_cells.loans) < long_run_pd / 2
)

FROM counted_loans
UNION ALL FROM card_secured
UNION ALL FROM purchased_receivables
UNION ALL FROM pd_below_long_run
ORDER BY ALL
