-- Returns the book's totals by stage and by the reason for that stage. POCI loans are shown apart.
SELECT
    stage_group AS stage,
    stage_reason AS reason,
    sum(loans) AS loans,
    sum(balance) AS balance,
    sum(ead) AS ead,
    sum(provision) AS provision,
    sum(overlay) AS overlay,
    sum(basel_el) AS basel_el,
    sum(rwa) AS rwa
FROM cube
GROUP BY ALL
ORDER BY stage, ead DESC, reason
