-- The summaries and most templates are drawn from `cube`. It has a cell once for each part of the
-- book that has loans in it, so every query on it must sum.

CREATE TABLE segments AS
SELECT *, approach <> 'standardised' AS irb FROM configured_segments;

CREATE TABLE ltv_bands AS FROM (VALUES
    (0, 'Under 50%'), (1, '50–60%'), (2, '60–70%'), (3, '70–80%'), (4, '80–90%'), (5, '90–100%'),
    (6, '100–120%'), (7, '120% and over'), (8, 'Unsecured')) AS bands("position", band);

CREATE TABLE cube AS
SELECT cube_sums.*, segments.* EXCLUDE (segment), if(poci, 'POCI', stage::VARCHAR) AS stage_group
FROM cube_sums JOIN segments USING (segment);
