-- Returns each segment's totals by band of LTV. The LGDs are weighted by EAD.
SELECT
    segment,
    band,
    ltv_bands."position",
    sum(loans) AS loans,
    sum(balance) AS balance,
    sum(ead) AS ead,
    sum(provision) AS provision,
    sum(overlay) AS overlay,
    sum(basel_el) AS basel_el,
    sum(rwa) AS rwa,
    weighted(expected_lgd, ead) AS expected_lgd,
    weighted(downturn_lgd, ead) AS downturn_lgd
FROM cube
JOIN ltv_bands ON ltv_bands."position" = ltv_band
GROUP BY ALL
ORDER BY segment, "position"
