-- Creates `cube`, from which the summaries and most templates are drawn, and two small tables that
-- go with it.

-- Each segment has its settings, and a flag for whether it is under an IRB approach.
CREATE TABLE segments AS
SELECT
    *,
    approach <> 'standardised' AS irb
FROM configured_segments;

-- These are the labels of the bands of LTV that sums/cube.sql numbers.
CREATE TABLE ltv_bands AS
FROM (VALUES
    (0, 'Under 50%'),
    (1, '50–60%'),
    (2, '60–70%'),
    (3, '70–80%'),
    (4, '80–90%'),
    (5, '90–100%'),
    (6, '100–120%'),
    (7, '120% and over'),
    (8, 'Unsecured')
) AS bands("position", band);

-- The cube holds the cells of sums/cube.sql with their segments' settings. A cell stands once for
-- each partition that has loans in it, so every query on the cube must sum.
CREATE TABLE cube AS
SELECT
    cube_sums.*,
    segments.* EXCLUDE (segment),
    if(poci, 'POCI', stage::VARCHAR) AS stage_group
FROM cube_sums
JOIN segments USING (segment);
