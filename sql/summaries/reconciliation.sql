-- Returns the checks that a run must pass before it is published, each with the figure expected and
-- the figure found.
--
-- The two figures of a check are worked out separately, so every check can fail. No check shows that
-- a model is right. A check with nothing to compare, such as the opening balance of a first month,
-- has no row.

-- These are the run's headline figures.
WITH headline AS (
    SELECT *
    FROM capital_summary
),

-- These loans have a write-off entry that counts in this month.
loans_with_entries AS (
    SELECT loan_id
    FROM write_offs
    WHERE status IN ('counted', 'late')
),

-- sums/checks.sql counted the loans whose figures it could work out again.
recomputed AS (
    SELECT
        sum(provision) AS provision,
        sum(basel_el) AS basel_el
    FROM checks_sums
),

-- These totals come from the stored loans, whereas the forms come from the partitions' sums.
stored AS MATERIALIZED (
    SELECT
        sum(balance + accrued_interest) AS carried,
        sum(ead) FILTER (irb) AS irb_ead,
        amount_if(balance + accrued_interest + undrawn, defaulted) AS in_default
    FROM loan_results
    JOIN segments USING (segment)
),

checks("position", check_name, expected, found) AS (VALUES
    -- Checks 1 to 5 compare the results with what came from outside the scoring.
    (
        1,
        'Rows read = loans scored + rows rejected',
        (SELECT sum(rows_read) FROM sources WHERE role = 'tape'),
        (SELECT loans + (SELECT count(DISTINCT (file, line)) FROM rejects) FROM headline)
    ),
    (
        2,
        'Tape balance = balance scored',
        (SELECT sum(round_even(greatest(balance, 0) * 100, 0)::BIGINT) * 0.01 FROM tape),
        (SELECT balance FROM headline)
    ),
    (
        3,
        'Overlay amounts configured = amounts shared out',
        (SELECT sum(round_even(amount * 100, 0)::BIGINT) * 0.01 FROM configured_overlays WHERE NOT expired),
        (
            SELECT sum(overlays.amount)
            FROM overlays
            JOIN configured_overlays AS configured USING (overlay)
            WHERE configured.amount IS NOT NULL AND NOT configured.expired
        )
    ),
    (
        4,
        'Previous run''s provisions = opening allowance',
        (SELECT previous_provision FROM settings),
        (SELECT total FROM allowance_movement WHERE driver = 'opening')
    ),
    (
        5,
        'Previous run''s IRB RWA = opening RWA',
        (SELECT previous_rwa FROM settings),
        (SELECT sum(opening_rwa) FROM moves)
    ),

    -- Checks 6 and 7 work each loan out again from its own columns.
    (
        6,
        'Loans = loans whose provision is the chosen basis + overlays',
        (SELECT loans FROM headline),
        (SELECT provision FROM recomputed)
    ),
    (
        7,
        'Loans = loans whose Basel EL is PD × LGD × EAD',
        (SELECT loans FROM headline),
        (SELECT basel_el FROM recomputed)
    ),

    -- Checks 8 to 11 cover the forms that sort loans or drivers into rows, and so could lose one or
    -- count it twice.
    (
        8,
        'Balance = IFRS 7 credit-quality bands',
        (SELECT carried FROM stored),
        (SELECT sum(total) FROM ifrs7_credit_quality WHERE level = 'band')
    ),
    (
        9,
        'EAD = CR6 bands',
        (SELECT irb_ead FROM stored),
        (SELECT sum(ead) FROM cr6 WHERE level = 'band')
    ),
    (
        10,
        'Exposure in default = CR1 defaulted',
        (SELECT in_default FROM stored),
        (SELECT sum(defaulted) FROM cr1 WHERE label <> 'Total')
    ),
    (
        11,
        'Provisions = F 12.01 opening + its columns',
        (SELECT provision FROM headline WHERE EXISTS (FROM moves)),
        (
            -- The form shows an allowance as negative, and a provision for a commitment as positive.
            SELECT sum(
                if(label LIKE 'Commitments%', 1, -1)
                * (c0010 + coalesce(c0020, 0) + c0030 + c0040 + c0050 + c0070 + c0080 + c0090)
            )
            FROM f_12_01
            WHERE label NOT LIKE 'Total%'
        )
    ),

    -- Checks 12 to 14 follow the write-off file into the movement, and the movement into the journal.
    (
        12,
        'Write-off entries counted = their loans'' losses, recoveries and sale prices',
        (SELECT sum(amount) FROM write_offs WHERE status IN ('counted', 'late')),
        (
            SELECT if(EXISTS (FROM loans_with_entries), amount(loss + recovered + sale_price), NULL)
            FROM (FROM loan_movement WHERE loss <> 0 OR recovered <> 0 OR sale_price <> 0)
            WHERE loan_id IN (FROM loans_with_entries) OR previous_loan_id IN (FROM loans_with_entries)
        )
    ),
    (
        13,
        'Provisions = those of the previous run + the journal''s postings',
        (SELECT provision FROM headline),
        (
            SELECT coalesce(previous_provision, 0) + (
                SELECT amount(credit - debit)
                FROM journal
                WHERE account IN ('allowance', 'commitment_provision')
            )
            FROM settings
        )
    ),
    (
        14,
        'Impairment charge in the journal = the loans'' charges',
        (SELECT impairment_charge FROM headline),
        (SELECT sum(charge) FROM moves)
    )
)

SELECT *
FROM checks
WHERE expected IS NOT NULL OR found IS NOT NULL
ORDER BY "position"
