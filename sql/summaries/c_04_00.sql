-- Returns the rows of COREP C 04.00 that compare provisions with expected loss. A bank with no IRB
-- segment has none.

-- The eligible amounts are the IRB loans' provisions and the other reductions of own funds that the
-- bank has entered. Loans in default are compared apart from the rest.
WITH eligible AS (
    SELECT
        *,
        irb_provision - irb_provision_defaulted + other_eligible_performing AS eligible_performing,
        irb_provision_defaulted + other_eligible_defaulted AS eligible_defaulted,
        -- The EU treats every IFRS 9 provision as specific. Under other rules or on another basis, the
        -- split into general and specific is left empty, because the tape does not give it.
        if(eu_forms AND provision_basis = 'ifrs9', eligible_performing - other_eligible_performing, NULL) AS specific
    FROM capital_summary, (SELECT eu_forms, any_irb FROM settings)
    WHERE any_irb
)

SELECT
    row_number() OVER (ORDER BY row_code) AS "position",
    lines.*
FROM eligible, LATERAL (VALUES
    ('0100', 'Excess (+) or shortfall (-), not defaulted', eligible_performing - basel_el + basel_el_defaulted),
    ('0110', 'Eligible adjustments', eligible_performing),
    ('0120', 'of which general', 0 * specific),
    ('0130', 'of which specific', specific),
    ('0131', 'of which other reductions of own funds', other_eligible_performing),
    ('0140', 'Expected loss, not defaulted', basel_el - basel_el_defaulted),
    ('0145', 'Excess (+) or shortfall (-), defaulted', eligible_defaulted - basel_el_defaulted),
    ('0150', 'Specific adjustments and similar positions', eligible_defaulted),
    ('0155', 'Expected loss, defaulted', basel_el_defaulted),
    ('0160', 'RWEA for the cap on the Tier 2 excess', irb_rwa),
    ('0170', 'Gross provisions eligible for Tier 2', NULL)
) AS lines(row_code, label, c0010)
ORDER BY row_code
