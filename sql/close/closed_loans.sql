-- Returns the movement of the loans that are not on the tape: those that have left since the
-- previous run, and those that left earlier and have an entry in the write-off file in this one.
-- The caller then sets each loss and each sale against the loan's allowance.

-- If the write-off file has never named a closed loan, its loss is taken from its workout. The
-- workout must have closed since the previous run, or since the start of the default that the loan
-- was in at that run.
WITH workout_losses AS (
    SELECT
        loan_id,
        sum((realised_lgd * workouts.ead)::DECIMAL(18, 2)) FILTER (
            realised_lgd > 0
            AND loan_id NOT IN (SELECT loan_id FROM write_offs UNION ALL SELECT loan_id FROM earlier_write_offs)
        ) AS workout_loss
    FROM closed_loans
    JOIN workouts USING (loan_id)
    WHERE resolution_date > $previous
        OR defaulted AND resolution_date >= $previous - round(years_in_default * 365.25)::INTEGER
    GROUP BY ALL
),

-- The write-off file gives these losses, recoveries and sales for loans that are not on the tape.
booked_losses AS (
    SELECT * EXCLUDE ("position")
    FROM losses
    WHERE "position" IS NULL
),

-- A loan may have left only because its row was rejected. Each loan is brought to today's exchange
-- rate before it leaves, if its currency still has one. Only IRB loans count in the flow of RWA.
leaving AS (
    SELECT
        *,
        (
            loan_id IN (SELECT loan_id FROM rejects)
            OR loan_id IN (SELECT previous_loan_id FROM absent_loans WHERE rejected)
        ) IS true AS row_rejected,
        coalesce(price / exchange_rate - 1, 0) AS currency_rise,
        balance + coalesce(accrued_interest, 0) AS gross,
        if(list_contains($irb, segment), rwa, 0) AS irb_rwa
    FROM closed_loans
    LEFT JOIN rates ON code = upper(currency)
),

-- A loan's loss is the write-off file's, or else its workout's. Unless its row was rejected, a loan
-- with a price is sold. Any other is written off if it has a loss, and repaid if it has none. A loan has
-- left in default unless a workout shows that its default had ended.
outcomes AS (
    SELECT
        leaving.*,
        coalesce(recovered, 0) AS recovered,
        sale_price,
        gross_sold,
        (gross * currency_rise)::DECIMAL(18, 2) AS gross_exchange,
        (model_provision * currency_rise)::DECIMAL(18, 2) AS provision_exchange,
        (irb_rwa * currency_rise)::DECIMAL(18, 2) AS rwa_exchange,
        coalesce(
            loss,
            if(row_rejected, 0, (workout_loss * coalesce(price, exchange_rate, 1))::DECIMAL(18, 2)),
            0
        ) AS final_loss,
        CASE
            WHEN row_rejected THEN 'rejected'
            WHEN sale_price IS NOT NULL THEN 'sold'
            WHEN final_loss > 0 THEN 'write_off'
            ELSE 'repaid'
        END AS status,
        defaulted AND workout_losses.loan_id IS NULL AS left_in_default
    FROM leaving
    LEFT JOIN booked_losses USING (loan_id)
    LEFT JOIN workout_losses USING (loan_id)
),

-- The loan's overlay is released, and the rest of its provision leaves under the driver for its status.
-- Its RWA leaves as a change in size, or as another change if its row was rejected.
closed_movement AS (
    SELECT
        loan_id,
        segment,
        coalesce(currency, $currency) AS currency,
        journal_unit,
        status,
        if(poci, 'POCI', stage::VARCHAR) AS stage_from,
        finrep_class AS class_from,
        model_provision + overlay AS opening,
        commitment_provision AS opening_commitment,
        -overlay AS overlays,
        provision_exchange AS exchange_rates,
        -- The commitment takes its share of the exchange difference.
        (
            provision_exchange * least(commitment_provision / greatest(model_provision + overlay, 0.01), 1)
        )::DECIMAL(18, 2) AS commitment_exchange,
        -model_provision - provision_exchange AS released,
        if(status = 'repaid', released, 0) AS repaid,
        if(status = 'sold', released, 0) AS sold,
        if(status = 'write_off', released, 0) AS left_over,
        if(status = 'rejected', released, 0) AS rejected,
        final_loss AS loss,
        recovered,
        sale_price,
        gross_sold,
        concession_discount AS opening_discount,
        (concession_discount * currency_rise)::DECIMAL(18, 2) AS discount_exchange,
        defaulted OR assessed_outcomes IS NOT NULL AS covered,
        left_in_default,
        balance AS opening_balance,
        gross AS opening_gross,
        gross_exchange,
        irb_rwa AS opening_rwa,
        rwa_exchange,
        if(row_rejected, 0, -irb_rwa - rwa_exchange) AS rwa_size,
        if(row_rejected, -irb_rwa - rwa_exchange, 0) AS rwa_other,
        COLUMNS('^origination_date$|^kept ')
    FROM outcomes
),

-- A loan that left in an earlier run has no provision, so only its entries move.
-- They fall in its last stage, or in stage 3 if that is not known.
off_book_movement AS (
    SELECT
        loan_id,
        segment,
        coalesce(currency, $currency) AS currency,
        journal_unit,
        'off_book' AS status,
        coalesce(stage_from, '3') AS stage_from,
        loss,
        recovered,
        sale_price,
        gross_sold,
        former.* EXCLUDE (loan_id)
    FROM booked_losses
    ANTI JOIN closed_loans USING (loan_id)
    LEFT JOIN (
        SELECT
            loan_id,
            class_from,
            COLUMNS('^origination_date$|^kept ')
        FROM former_loans
    ) AS former USING (loan_id)
)

FROM closed_movement
UNION ALL BY NAME
FROM off_book_movement
ORDER BY loan_id
