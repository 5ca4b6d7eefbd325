-- The EU treats every IFRS 9 provision as specific. Otherwise the tape does not say which are.
WITH s AS (
    SELECT *, irb_provision - irb_provision_defaulted + other_eligible_performing AS performing,
           irb_provision_defaulted + other_eligible_defaulted AS in_default,
           if(eu_forms AND provision_basis = 'ifrs9', performing - other_eligible_performing, NULL) AS specific
    FROM capital_summary, (SELECT eu_forms, any_irb FROM settings) WHERE any_irb
)
SELECT row_number() OVER (ORDER BY row_code) AS "position", lines.*
FROM s, LATERAL (VALUES
    ('0100', 'Excess (+) or shortfall (-), not defaulted', performing - basel_el + basel_el_defaulted),
    ('0110', 'Eligible adjustments', performing),
    ('0120', 'of which general', 0 * specific),
    ('0130', 'of which specific', specific),
    ('0131', 'of which other reductions of own funds', other_eligible_performing),
    ('0140', 'Expected loss, not defaulted', basel_el - basel_el_defaulted),
    ('0145', 'Excess (+) or shortfall (-), defaulted', in_default - basel_el_defaulted),
    ('0150', 'Specific adjustments and similar positions', in_default),
    ('0155', 'Expected loss, defaulted', basel_el_defaulted),
    ('0160', 'RWEA for the cap on the Tier 2 excess', irb_rwa),
    ('0170', 'Gross provisions eligible for Tier 2', NULL)
) AS lines(row_code, label, c0010)
ORDER BY row_code
