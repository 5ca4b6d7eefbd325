SELECT override, reason, owner, expires, expired, given.stage, count(loan_id) AS loans,
       amount(balance) AS balance, amount(override_effect) AS amount
FROM configured_stage_overrides AS given LEFT JOIN loan_results ON stage_override = override
GROUP BY override, reason, owner, expires, expired, given.stage, "position"
ORDER BY "position"
