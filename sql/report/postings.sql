-- Returns what each kind of journal entry does to the charge, to other income, to provisions and to
-- gross loans, which are net of the discount from concessions. Transfers between units are left out,
-- and exchange differences come last.
SELECT
    entry,
    coalesce(sum(debit - credit) FILTER (account = 'impairment_charge'), 0) AS charge,
    coalesce(sum(credit - debit) FILTER (account IN ('interest_income', 'gain_on_sale', 'modification_gain')), 0) AS income,
    coalesce(sum(credit - debit) FILTER (account IN ('allowance', 'commitment_provision')), 0) AS provisions,
    coalesce(sum(debit - credit) FILTER (account IN ('gross_loans', 'concession_discount')), 0) AS gross_loans
FROM journal
WHERE entry <> 'transfer'
GROUP BY entry
ORDER BY entry = 'exchange', entry
