-- Each check sets two things side by side that were worked out apart, so each can fail. None shows
-- that a model is right. A check with nothing to compare, such as an opening balance in a first
-- month, has no row.
WITH s AS (FROM capital_summary),
entered AS (SELECT loan_id FROM write_offs WHERE status IN ('counted', 'late')),
recomputed AS (SELECT sum(provision) AS provision, sum(basel_el) AS basel_el FROM checks_sums),
-- These come from the stored loans, and the forms from the sums that the partitions left.
stored AS MATERIALIZED (
    SELECT sum(balance + accrued_interest) AS carried, sum(ead) FILTER (irb) AS irb_ead,
           amount_if(balance + accrued_interest + undrawn, defaulted) AS in_default
    FROM loan_results JOIN segments USING (segment)
),
checks("position", check_name, expected, found) AS (VALUES
    -- Against what came from outside the scoring.
    (1, 'Rows read = loans scored + rows rejected',
        (SELECT sum(rows_read) FROM sources WHERE role = 'tape'),
        (SELECT loans + (SELECT count(DISTINCT (file, line)) FROM rejects) FROM s)),
    (2, 'Tape balance = balance scored',
        (SELECT sum(round_even(greatest(balance, 0) * 100, 0)::BIGINT) * 0.01 FROM tape), (SELECT balance FROM s)),
    (3, 'Overlay amounts configured = amounts shared out',
        (SELECT sum(round_even(amount * 100, 0)::BIGINT) * 0.01 FROM configured_overlays WHERE NOT expired),
        (SELECT sum(overlays.amount) FROM overlays JOIN configured_overlays AS c USING (overlay)
         WHERE c.amount IS NOT NULL AND NOT c.expired)),
    (4, 'Previous run''s provisions = opening allowance',
        (SELECT previous_provision FROM settings),
        (SELECT total FROM allowance_movement WHERE driver = 'opening')),
    (5, 'Previous run''s IRB RWA = opening RWA',
        (SELECT previous_rwa FROM settings), (SELECT sum(opening_rwa) FROM moves)),
    -- Each loan, worked out again from its own columns.
    (6, 'Loans = loans whose provision is the chosen basis + overlays',
        (SELECT loans FROM s), (SELECT provision FROM recomputed)),
    (7, 'Loans = loans whose Basel EL is PD × LGD × EAD',
        (SELECT loans FROM s), (SELECT basel_el FROM recomputed)),
    -- The forms that sort loans or drivers into rows, which could lose one or count it twice.
    (8, 'Balance = IFRS 7 credit-quality bands',
        (SELECT carried FROM stored), (SELECT sum(total) FROM ifrs7_credit_quality WHERE level = 'band')),
    (9, 'EAD = CR6 bands', (SELECT irb_ead FROM stored),
        (SELECT sum(ead) FROM cr6 WHERE level = 'band')),
    (10, 'Exposure in default = CR1 defaulted',
        (SELECT in_default FROM stored),
        (SELECT sum(defaulted) FROM cr1 WHERE label <> 'Total')),
    (11, 'Provisions = F 12.01 opening + its columns',
        (SELECT provision FROM s WHERE EXISTS (FROM moves)),
        (SELECT sum(if(label LIKE 'Commitments%', 1, -1)
                    * (c0010 + coalesce(c0020, 0) + c0030 + c0040 + c0070 + c0080 + c0090))
         FROM f_12_01 WHERE label NOT LIKE 'Total%')),
    (12, 'Write-off entries counted = their loans'' losses and recoveries',
        (SELECT sum(amount) FROM write_offs WHERE status IN ('counted', 'late')),
        (SELECT sum(loss + recovered) FROM loan_movement
         WHERE loan_id IN (FROM entered) OR previous_loan_id IN (FROM entered))),
    (13, 'Provisions = those of the previous run + the journal''s postings',
        (SELECT provision FROM s),
        (SELECT coalesce(previous_provision, 0) + (SELECT amount(credit - debit) FROM journal
             WHERE account IN ('allowance', 'commitment_provision')) FROM settings))
)
SELECT * FROM checks WHERE expected IS NOT NULL OR found IS NOT NULL ORDER BY "position"
