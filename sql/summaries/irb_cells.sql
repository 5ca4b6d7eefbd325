-- Creates `irb_cells`, which holds the cells of sums/irb_cells.sql with their segments' settings.
CREATE TABLE irb_cells AS
SELECT
    irb_cells_sums.*,
    segments.* EXCLUDE (segment, approach),
    asset_class = 'financial' AS financial,
    valued AND collateral_type = 'real_estate' AS on_property,
    asset_class = 'residential_mortgage' AS on_home
FROM irb_cells_sums
JOIN segments USING (segment);
