SELECT overlay, count(*) AS loans, sum(amount) AS amount FROM loan_overlays GROUP BY overlay
