-- Returns what each kind of journal entry does to the charge, to provisions and to gross loans.
-- Transfers between units are left out, and exchange differences come last.
SELECT
    entry,
    coalesce(sum(debit - credit) FILTER (account = 'impairment_charge'), 0) AS charge,
    coalesce(sum(credit - debit) FILTER (account IN ('allowance', 'commitment_provision')), 0) AS provisions,
    coalesce(sum(debit - credit) FILTER (account = 'gross_loans'), 0) AS gross_loans
FROM journal
WHERE entry <> 'transfer'
GROUP BY entry
ORDER BY entry = 'exchange', entry
