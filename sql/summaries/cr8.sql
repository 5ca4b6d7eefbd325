-- The tape marks no acquisition. "Other" is the rows that were rejected or reinstated.
SELECT "position", "position"::VARCHAR AS row_code, label, rwa
FROM (VALUES
    (1, 'Opening RWA', (SELECT sum(opening_rwa) FROM moves)),
    (2, 'Asset size', (SELECT sum(rwa_size) FROM moves)),
    (3, 'Asset quality', (SELECT sum(rwa_quality) FROM moves)),
    (4, 'Model updates', (SELECT sum(rwa_model) FROM moves)),
    (5, 'Methodology and policy', (SELECT sum(rwa_policy) FROM moves)),
    (6, 'Acquisitions and disposals', NULL),
    (7, 'Foreign exchange movements', NULL),
    (8, 'Other', (SELECT sum(rwa_other) FROM moves)),
    (9, 'Closing RWA', (SELECT sum(rwa) FROM cube))
) AS flow("position", label, rwa)
ORDER BY "position"
