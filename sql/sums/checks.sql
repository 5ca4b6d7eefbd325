-- Counts the loans whose provision and Basel expected loss can be worked out again from their own columns.
WITH shared AS (
    SELECT loan_id, sum(amount) AS overlays FROM loan_overlays GROUP BY loan_id
), recomputed AS (
    SELECT
        provision,
        basel_el,
        ead,
        regulatory_lgd,
        coalesce(overlays, 0) + CASE getvariable('basis')
            WHEN 'booked' THEN booked_provision WHEN 'pool' THEN pool_provision
            WHEN 'cecl' THEN cecl_provision ELSE ifrs9_provision END AS basis_and_overlays,
        list_contains(getvariable('irb_segments')::VARCHAR[], segment)::INTEGER * ead::DOUBLE * regulatory_pd
            * if(defaulted AND approach = 'advanced', expected_lgd, regulatory_lgd) AS pd_lgd_ead
    FROM loans LEFT JOIN shared USING (loan_id)
)
SELECT
    count(*) FILTER (provision = basis_and_overlays) AS provision,
    -- Both amounts are rounded to the cent, and an LGD can be above 1.
    count(*) FILTER (abs(basel_el::DOUBLE - pd_lgd_ead) <= 0.0051 * (1 + regulatory_lgd) + 1e-14 * ead::DOUBLE) AS basel_el
FROM recomputed
