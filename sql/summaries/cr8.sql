-- The tape marks no acquisition. "Other" is the rows that were rejected or reinstated, and any
-- step between one run's close and the opening of the next, if that is stale.
WITH sums AS (
    SELECT sum(opening_rwa) FILTER (is_first) AS opening, sum(rwa_size) AS size, sum(rwa_quality) AS quality,
           sum(rwa_model) AS model, sum(rwa_policy) AS policy, sum(rwa_exchange) AS exchange,
           sum(rwa_other + if(is_first, 0, opening_rwa) - if(is_last, 0,
               opening_rwa + rwa_size + rwa_quality + rwa_model + rwa_policy + rwa_exchange + rwa_other)) AS other
    FROM quarter_moves
)
SELECT "position", "position"::VARCHAR AS row_code, label, rwa, period_start, missing_runs
FROM sums, quarter, LATERAL (VALUES
    (1, 'Opening RWA', opening),
    (2, 'Asset size', size),
    (3, 'Asset quality', quality),
    (4, 'Model updates', model),
    (5, 'Methodology and policy', policy),
    (6, 'Acquisitions and disposals', NULL),
    (7, 'Foreign exchange movements', exchange),
    (8, 'Other', other),
    (9, 'Closing RWA', (SELECT sum(rwa) FROM cube WHERE irb))
) AS flow("position", label, rwa)
WHERE (SELECT any_irb FROM settings)
ORDER BY "position"
