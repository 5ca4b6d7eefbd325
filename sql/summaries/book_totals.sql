-- Returns one row with the whole book's totals. They are summed from the stored loans, and not from
-- the cube, so that the two can be reconciled.

-- The comparison of provisions with expected loss covers only the IRB segments.
WITH marked_loans AS (
    SELECT
        *,
        list_contains($irb, segment) AS irb
    FROM loan_results
)

SELECT
    count(*) AS loans,
    sum(balance) AS balance,
    sum(ead) AS ead,
    sum(rwa) AS rwa,
    sum(basel_el) AS basel_el,
    amount_if(basel_el, defaulted) AS basel_el_defaulted,
    sum(provision) AS provision,
    amount_if(provision, defaulted) AS provision_defaulted,
    sum(overlay) AS overlay,
    sum(sme_support) AS sme_support,
    sum(standardised_rwa) AS standardised_rwa,
    sum(allowance) AS allowance,
    sum(commitment_provision) AS commitment_provision,
    amount_if(rwa, irb) AS irb_rwa,
    amount_if(provision, irb) AS irb_provision,
    amount_if(provision, irb AND defaulted) AS irb_provision_defaulted
FROM marked_loans
