-- The IRB loans' cells with their segments' settings.
CREATE TABLE irb_cells AS
SELECT sums.*, segments.* EXCLUDE (segment, approach), asset_class = 'financial' AS financial,
       valued AND collateral_type = 'real_estate' AS on_property, asset_class = 'residential_mortgage' AS on_home
FROM irb_cells_sums AS sums JOIN segments USING (segment);
