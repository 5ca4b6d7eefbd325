-- Returns one partition's IRB loans summed by cell and by side of the balance sheet. A cell is the
-- finest group of loans that any row of an IRB template tells apart.

-- The EAD beyond a loan's gross carrying amount is its undrawn commitment after conversion.
WITH irb_exposures AS (
    SELECT
        *,
        pd_band(regulatory_pd, defaulted) AS band,
        sme_support > 0 AS supported,
        ltv IS NOT NULL AS valued,
        {{irb_cell}} AS cell,
        balance + accrued_interest AS carried,
        if(undrawn > 0, ead - carried, 0) AS converted,
        if(undrawn > 0 AND ead > 0, converted / ead, 0) AS off_balance_share
    FROM loans
    WHERE approach <> 'standardised'
),

-- Every loan has a row on the balance sheet. A loan with an undrawn commitment has another off it.
sides AS (
    SELECT
        *,
        false AS off_balance,
        carried AS exposure,
        ead - converted AS side_ead,
        allowance AS side_provision
    FROM irb_exposures
    UNION ALL
    SELECT
        *,
        true AS off_balance,
        undrawn AS exposure,
        converted AS side_ead,
        commitment_provision AS side_provision
    FROM irb_exposures
    WHERE undrawn > 0
)

SELECT
    cell,
    segment,
    approach,
    exposure_class,
    firm_size,
    band,
    supported,
    valued,
    off_balance,
    -- C 08.01 splits commitments by the kind of conversion factor that they take.
    CASE
        WHEN NOT off_balance THEN NULL
        WHEN own_ccf THEN 'own'
        WHEN converted = 0 AND cancellable THEN 'none'
        WHEN cancellable THEN 'cancellable'
        ELSE 'commitment'
    END AS factor,
    sum(exposure) AS exposure,
    sum(side_ead) AS ead,
    sum(side_provision) AS provision,
    sum(on_side(rwa, off_balance, off_balance_share)) AS rwa,
    sum(on_side(sme_support, off_balance, off_balance_share)) AS sme_support,
    sum(on_side(basel_el, off_balance, off_balance_share)) AS basel_el,
    by_ead(regulatory_pd, off_balance, ead, converted) AS pd,
    by_ead(regulatory_lgd, off_balance, ead, converted) AS lgd,
    by_ead(maturity, off_balance, ead, converted) AS maturity,
    -- Collateral counts on the balance sheet only. It is net of the claims that rank ahead, and is
    -- capped at the loan's gross carrying amount.
    sum(
        if(off_balance, 0, least(greatest(capital_collateral - senior_claims, 0), carried::DOUBLE) * 100)::BIGINT
    ) * 0.01 AS collateral
FROM sides
GROUP BY ALL
