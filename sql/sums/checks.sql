-- Returns how many of one partition's loans have a provision, and how many a Basel expected loss,
-- that can be worked out again from their own columns. The reconciliation expects all of them to.

-- A loan can have a share of several overlays.
WITH overlays_by_loan AS (
    SELECT
        loan_id,
        sum(amount) AS overlays
    FROM loan_overlays
    GROUP BY loan_id
),

recomputed AS (
    SELECT
        provision,
        basel_el,
        ead,
        regulatory_lgd,
        -- The provision is the one on the run's basis, plus the overlays.
        coalesce(overlays, 0) + CASE getvariable('basis')
            WHEN 'booked' THEN booked_provision
            WHEN 'pool' THEN pool_provision
            WHEN 'cecl' THEN cecl_provision
            ELSE ifrs9_provision
        END AS basis_and_overlays,
        -- Expected loss is PD × LGD × EAD in an IRB segment, and zero in any other. A defaulted loan
        -- under the advanced approach takes its expected LGD.
        list_contains(getvariable('irb_segments')::VARCHAR[], segment)::INTEGER * ead::DOUBLE * regulatory_pd
            * if(defaulted AND approach = 'advanced', expected_lgd, regulatory_lgd) AS pd_lgd_ead
    FROM loans
    LEFT JOIN overlays_by_loan USING (loan_id)
)

SELECT
    count(*) FILTER (provision = basis_and_overlays) AS provision,
    -- The tolerance allows for rounding both the expected loss and the EAD to the cent. An LGD can
    -- be above 1.
    count(*) FILTER (
        abs(basel_el::DOUBLE - pd_lgd_ead) <= 0.0051 * (1 + regulatory_lgd) + 1e-14 * ead::DOUBLE
    ) AS basel_el
FROM recomputed
