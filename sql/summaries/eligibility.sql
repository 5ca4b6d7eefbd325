-- IRB loans whose PD or class the rules would question. Nothing is changed for them.
WITH performing AS NOT MATERIALIZED (
    SELECT *, asset_class IN (SELECT unnest($retail)) AS retail
    FROM irb_loans JOIN segments USING (segment) WHERE NOT defaulted
), cards AS NOT MATERIALIZED (FROM performing WHERE asset_class = 'qrre'),
cells AS (FROM cube WHERE irb AND NOT defaulted),
doubted AS (
    -- Article 172(1)(e). A retail borrower is graded by facility.
    SELECT 'two_pds' AS code, segment, balance FROM performing
    WHERE NOT retail AND obligor IN (
        SELECT obligor FROM performing WHERE NOT retail
        GROUP BY obligor HAVING max(regulatory_pd) > min(regulatory_pd) * (1 + 1e-9))
    UNION ALL
    -- Article 154(4); CRE30.24.
    SELECT 'card_too_large', segment, balance FROM cards
    WHERE "limit" > $card_limit OR obligor IN (
        SELECT obligor FROM cards GROUP BY obligor HAVING sum("limit") > $card_limit)
    UNION ALL
    SELECT 'two_groups', segment, greatest(balance, 0)::DECIMAL(18, 2) FROM tape WHERE obligor_id IN (
        SELECT obligor_id FROM tape WHERE connected_group IS NOT NULL
        GROUP BY obligor_id HAVING min(connected_group) <> max(connected_group))
    UNION ALL
    SELECT 'few_groups', segment, greatest(balance, 0)::DECIMAL(18, 2) FROM tape WHERE (
        SELECT count(*) > 0.9 * (SELECT count(*) FROM tape)
               AND 3 * count(DISTINCT connected_group) <= count(DISTINCT coalesce(obligor_id, loan_id))
        FROM tape WHERE connected_group IS NOT NULL)
)
SELECT code, segment, count(*) AS loans, sum(balance) AS balance FROM doubted GROUP BY ALL
UNION ALL
SELECT 'card_secured', segment, sum(loans)::BIGINT, sum(balance) FROM cells
WHERE asset_class = 'qrre' AND ltv_band < 8 GROUP BY segment
UNION ALL
SELECT 'purchased_receivables', segment, sum(loans)::BIGINT, sum(balance) FROM cells WHERE purchased GROUP BY segment
UNION ALL
-- Article 180(1)(a) and (2)(a).
SELECT 'pd_below_long_run', segment, sum(loans)::BIGINT, sum(balance)
FROM cells JOIN (SELECT segment, value FROM parameters WHERE name = 'long_run_pd') USING (segment)
GROUP BY segment, value HAVING sum(loans) >= 20 AND sum(regulatory_pds) / 1e12 / sum(loans) < value / 2
ORDER BY ALL
