-- Returns Pillar 3 template CR8, the flow of IRB RWA over the quarter so far. A bank with no IRB
-- segment has no rows.

-- The quarter opens where its first run opened, and each flow is summed over its runs.
WITH flows AS (
    SELECT
        sum(opening_rwa) FILTER (is_first) AS opening,
        sum(if(status = 'sold', 0, rwa_size)) AS size,
        -- The tape does not mark acquisitions, so this row is empty unless a loan was sold.
        sum(rwa_size) FILTER (status = 'sold') AS disposals,
        sum(rwa_quality) AS quality,
        sum(rwa_model) AS model,
        sum(rwa_policy) AS policy,
        sum(rwa_exchange) AS exchange,
        -- "Other" holds the rows that were rejected or reinstated. It also holds any step from one
        -- run's close to the next run's opening, which arises when the later run is stale.
        sum(
            rwa_other
            + if(is_first, 0, opening_rwa)
            - if(is_last, 0, opening_rwa + rwa_size + rwa_quality + rwa_model + rwa_policy + rwa_exchange + rwa_other)
        ) AS other
    FROM quarter_moves
)

SELECT
    "position",
    "position"::VARCHAR AS row_code,
    label,
    rwa,
    period_start,
    missing_runs
FROM flows, quarter, LATERAL (VALUES
    (1, 'Opening RWA', opening),
    (2, 'Asset size', size),
    (3, 'Asset quality', quality),
    (4, 'Model updates', model),
    (5, 'Methodology and policy', policy),
    (6, 'Acquisitions and disposals', disposals),
    (7, 'Foreign exchange movements', exchange),
    (8, 'Other', other),
    (9, 'Closing RWA', (SELECT sum(rwa) FROM cube WHERE irb))
) AS form_rows("position", label, rwa)
WHERE (SELECT any_irb FROM settings)
ORDER BY "position"
