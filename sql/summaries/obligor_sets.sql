-- Counts the IRB obligors by the set of cells in which they have loans. Most have one cell, and so
-- does each loan with no obligor.
CREATE TABLE obligor_sets AS
WITH spread AS MATERIALIZED (
    SELECT obligor, min(cell) AS cell, min(cell) = max(cell) AS alone
    FROM irb_loans WHERE obligor IS NOT NULL GROUP BY ALL
), sets AS (
    SELECT [cell] AS cells, count(*) AS obligors FROM (
        SELECT cell FROM spread WHERE alone UNION ALL SELECT cell FROM irb_loans WHERE obligor IS NULL)
    GROUP BY cell
    UNION ALL
    SELECT cells, count(*) FROM (
        SELECT list_sort(list_distinct(list(cell))) AS cells FROM irb_loans
        WHERE obligor IN (SELECT obligor FROM spread WHERE NOT alone)
        GROUP BY obligor)
    GROUP BY cells
)
SELECT hash(cells) AS obligor_set, unnest(cells) AS cell, obligors FROM sets;
