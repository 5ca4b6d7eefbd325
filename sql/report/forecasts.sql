-- Returns each segment's top-down forecast of next year's loss, beside the sum of its loans' own.
-- The forecast is weighted over the scenarios. With none, it repeats last year's changes.
SELECT
    top_down.*,
    coalesce(weighted_loss_rate, next_loss_rate) AS forecast_rate,
    forecast_rate * balance::DOUBLE AS top_down_loss,
    balance::DOUBLE AS balance,
    one_year_loss
FROM top_down
JOIN segment_summary USING (segment)
ORDER BY "position"
