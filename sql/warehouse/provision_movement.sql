-- Returns a row for each driver that moved a loan's provision in a run, with the amount.
SELECT *
FROM (
    SELECT
        run_id,
        as_of,
        loan_id,
        segment,
        unnest([{{driver_names}}]) AS driver,
        unnest([{{driver_columns}}]) AS amount
    FROM all_loan_movement
) AS moves
WHERE amount <> 0
