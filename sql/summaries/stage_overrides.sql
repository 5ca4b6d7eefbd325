-- Returns each configured stage override, with its loans and its effect on their provisions.
SELECT
    override,
    reason,
    owner,
    expires,
    expired,
    configured.stage,
    amount(loans) AS loans,
    amount(balance) AS balance,
    amount(override_effect) AS amount
FROM configured_stage_overrides AS configured
LEFT JOIN cube ON stage_override = override
GROUP BY override, reason, owner, expires, expired, configured.stage, configured."position"
ORDER BY configured."position"
