SELECT override, reason, owner, expires, expired, given.stage, amount(loans) AS loans,
       amount(balance) AS balance, amount(override_effect) AS amount
FROM configured_stage_overrides AS given LEFT JOIN cube ON stage_override = override
GROUP BY override, reason, owner, expires, expired, given.stage, given."position"
ORDER BY given."position"
