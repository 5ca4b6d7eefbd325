-- The performing IRB loans, by the traits that the rules would question in a loan taken alone.
SELECT
    segment,
    asset_class = 'qrre' AND ltv IS NOT NULL AS card_secured,
    exposure_class LIKE '%receivables' AS purchased,
    count(*) AS loans,
    sum(balance) AS balance,
    sum((regulatory_pd * 1e12)::BIGINT) AS pd
FROM loans
WHERE approach <> 'standardised' AND NOT defaulted
GROUP BY ALL
