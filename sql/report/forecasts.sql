-- Returns each segment's top-down forecast of next year's loss, beside the sum of its loans' own.
SELECT
    top_down.*,
    next_loss_rate * balance::DOUBLE AS top_down_loss,
    one_year_loss
FROM top_down
JOIN segment_summary USING (segment)
ORDER BY "position"
