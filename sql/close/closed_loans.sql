-- The movement of loans that are not on the tape, before write-offs use any allowance. A loan that
-- has left is written off if it has a loss. Where the write-off file has never named it, that is
-- the loss of a workout that closed since the previous run, or since the default that it was in then.
-- It is brought to today's exchange rate before it leaves, if its currency still has one.
WITH worked_out AS (
    SELECT loan_id, sum((realised_lgd * workouts.ead)::DECIMAL(18, 2)) AS workout_loss
    FROM closed_loans JOIN workouts USING (loan_id)
    ANTI JOIN (FROM write_offs UNION ALL BY NAME FROM earlier_write_offs) USING (loan_id)
    WHERE realised_lgd > 0 AND (resolution_date > $previous
        OR defaulted AND resolution_date >= $previous - round(years_in_default * 365.25)::INTEGER)
    GROUP BY ALL
), booked AS (
    SELECT * EXCLUDE ("position") FROM losses WHERE "position" IS NULL
), gone AS (
    SELECT *, (loan_id IN (SELECT loan_id FROM rejects)
        OR loan_id IN (SELECT previous_loan_id FROM absent_loans WHERE rejected)) IS true AS left_out,
           coalesce(price / exchange_rate - 1, 0) AS rise, balance + coalesce(accrued_interest, 0) AS gross,
           if(list_contains($irb, segment), rwa, 0) AS irb_rwa
    FROM closed_loans LEFT JOIN rates ON code = upper(currency)
), outcomes AS (
    SELECT gone.*, coalesce(recovered, 0) AS recovered,
           (model_provision * rise)::DECIMAL(18, 2) AS exchange, (irb_rwa * rise)::DECIMAL(18, 2) AS rwa_rise,
           coalesce(loss, if(left_out, 0, (workout_loss * coalesce(price, exchange_rate, 1))::DECIMAL(18, 2)), 0) AS lost,
           CASE WHEN left_out THEN 'rejected' WHEN lost > 0 THEN 'write_off' ELSE 'repaid' END AS status
    FROM gone LEFT JOIN booked USING (loan_id) LEFT JOIN worked_out USING (loan_id)
)
SELECT loan_id, segment, coalesce(currency, $currency) AS currency, journal_unit, status,
       if(poci, 'POCI', stage::VARCHAR) AS stage_from, finrep_class AS class_from, model_provision + overlay AS opening,
       commitment_provision AS opening_commitment, -overlay AS overlays, exchange AS exchange_rates,
       (exchange * least(commitment_provision / greatest(model_provision + overlay, 0.01), 1))::DECIMAL(18, 2)
           AS commitment_exchange,
       if(left_out, 0, -model_provision - exchange) AS repaid,
       if(left_out, -model_provision - exchange, 0) AS rejected, lost AS loss, recovered,
       balance AS opening_balance, gross AS opening_gross, (gross * rise)::DECIMAL(18, 2) AS gross_exchange,
       irb_rwa AS opening_rwa, rwa_rise AS rwa_exchange,
       if(left_out, 0, -irb_rwa - rwa_rise) AS rwa_size, if(left_out, -irb_rwa - rwa_rise, 0) AS rwa_other
FROM outcomes
UNION ALL BY NAME
SELECT loan_id, segment, coalesce(currency, $currency) AS currency, journal_unit, 'off_book' AS status,
       coalesce(stage_from, '3') AS stage_from, loss, recovered,
       (SELECT min(class_from) FROM former_loans WHERE loan_id = booked.loan_id) AS class_from
FROM booked ANTI JOIN closed_loans USING (loan_id)
ORDER BY loan_id
