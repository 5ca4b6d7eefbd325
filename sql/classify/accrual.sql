-- Returns, for each segment, how many of its loans in default show that the loan system goes on
-- accruing interest on them, and how many show that it stops. $years is the time since the previous
-- run. A segment has a row if any continuing loan was then in default, and bore interest.

WITH in_default_before AS MATERIALIZED (
    SELECT
        "position",
        (balance + coalesce(accrued_interest, 0)) / coalesce(exchange_rate, 1) AS owed_before,
        owed_before * interest_rate * $years AS interest
    FROM continuing_loans
    WHERE defaulted AND coalesce(effective_rate, interest_rate) <> 0
),

-- Amounts are compared in the loan's own currency. Only a loan that stayed in default shows anything,
-- and only if its interest is too large to be lost in rounding.
growth AS (
    SELECT
        segment,
        (balance + coalesce(accrued_interest, 0)) / coalesce(exchange_rate, 1) - owed_before AS rise,
        if(in_default AND interest >= 0.1, rise / interest, NULL) AS share_of_interest
    FROM tape
    JOIN in_default_before USING ("position")
    LEFT JOIN defaults USING ("position")
)

-- A loan that fell, by a payment or a write-off, could be of either kind.
SELECT
    segment,
    count(*) FILTER (share_of_interest > 0.25) AS grew,
    count(*) FILTER (abs(share_of_interest) <= 0.25) AS stood_still
FROM growth
GROUP BY segment
ORDER BY segment
