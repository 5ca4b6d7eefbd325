-- Returns the number and the balance of the loans that used each fallback, by segment.

-- A loan lists the codes of its fallbacks with commas between them, and counts under each code.
WITH cells_by_code AS (
    SELECT
        *,
        unnest(string_split(fallbacks, ',')) AS code
    FROM cube
)

SELECT
    code,
    segment,
    sum(loans)::BIGINT AS loans,
    sum(balance) AS balance
FROM cells_by_code
GROUP BY code, segment, "position"
ORDER BY code, "position"
