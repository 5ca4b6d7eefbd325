-- Creates `obligor_sets`, which counts the IRB obligors by the set of cells in which they have loans.
-- It has a row for each cell of each set, so that irb_lines.sql can count an obligor once in a line.
CREATE TABLE obligor_sets AS
-- Most obligors have all their loans in one cell, and need no list of cells.
WITH obligor_cells AS MATERIALIZED (
    SELECT
        obligor,
        min(cell) AS cell,
        min(cell) = max(cell) AS in_one_cell
    FROM irb_loans
    WHERE obligor IS NOT NULL
    GROUP BY ALL
),

-- Those obligors are counted by their cell. A loan that names no obligor counts as one of them.
single_cell_sets AS (
    SELECT
        [cell] AS cells,
        count(*) AS obligors
    FROM (
        SELECT cell FROM obligor_cells WHERE in_one_cell
        UNION ALL
        SELECT cell FROM irb_loans WHERE obligor IS NULL
    )
    GROUP BY cell
),

-- Every other obligor has a sorted list of its cells.
cell_lists AS (
    SELECT list_sort(list_distinct(list(cell))) AS cells
    FROM irb_loans
    WHERE obligor IN (SELECT obligor FROM obligor_cells WHERE NOT in_one_cell)
    GROUP BY obligor
),

-- Obligors with the same list are counted together.
several_cell_sets AS (
    SELECT
        cells,
        count(*) AS obligors
    FROM cell_lists
    GROUP BY cells
)

SELECT
    hash(cells) AS obligor_set,
    unnest(cells) AS cell,
    obligors
FROM (FROM single_cell_sets UNION ALL FROM several_cell_sets);
