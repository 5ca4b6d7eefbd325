"""A small book through random months, beside a plain model of what each run should show."""

import random
from collections import Counter
from datetime import date
from itertools import pairwise
from unittest import mock

import lgdflow
import pytest
from lgdflow.models.months import month_end
from support import no_report, no_warehouse

pytestmark = pytest.mark.slow
CURE_MONTHS = 3
EVENTS = [
    "late",
    "late",
    "pay",
    "cure",
    "part",
    "all",
    "repay",
    "reject",
    "sell",
    "ease",
    "ease",
    "",
]
KEPT_FROM_LAST_MONTH = (
    "balance",
    "days_past_due",
    "interest_rate",
    "forborne",
    "poci",
    "initial_ecl",
)
INCOME = "interest_income", "gain_on_sale", "modification_gain"


class Bank:
    """Each month's true book, what its tape shows of it, and the write-off file.

    The journal is posted by loan, so that each loan's whole life can be added up.
    """

    def __init__(self, project, seed, basis, accrues):
        self.project, self.random = project, random.Random(seed)
        self.basis, self.accrues = basis, accrues
        self.books, self.entries, self.sales, self.made = {}, [], [], 0
        self.interest = Counter()
        """The interest that the loan system has itself posted on each loan, by month."""
        project.change("tape.csv", "{as_of:%Y-%m}.csv").change("ifrs9", basis)
        project.under("tape", 'tolerate_rejects = 0.9\nkeep = ["Own"]')
        project.add('[write_offs]\npath = "lost.csv"')
        project.add('[journal]\nby = ["Own"]\npost_modifications = true')
        project.add(f"accrues_in_default = {str(accrues).lower()}")

    def new_loan(self):
        """Return a new loan. Every third is bought when it is already in default."""
        self.made += 1
        balance, bought = self.random.randrange(500, 5000), self.made % 3 == 0
        loan = {"balance": balance, "days_past_due": 120 * bought, "interest_rate": 0.12}
        loan |= {"forborne": False, "poci": bought, "initial_ecl": balance // 4 * bought}
        return f"L{self.made}", loan

    def next_month(self, events=EVENTS):
        month = month_end(max(self.books), 1) if self.books else date(2026, 1, 31)
        last, book = self.books.get(month_end(month, -1), {}), {}
        for loan_id, was in last.items():
            loan = {name: was[name] for name in KEPT_FROM_LAST_MONTH}
            event, days = self.random.choice(events), loan["days_past_due"]
            lost = {"part": loan["balance"] // 3, "all": loan["balance"]}.get(event, 0)
            if lost:
                self.entries.append((loan_id, month.replace(day=15), lost))
            if event == "sell":
                # No run has seen the last balance of a loan whose row was rejected.
                gross = loan["balance"] if was.get("pd") == "x" else ""
                price = int(loan["balance"] * self.random.uniform(0.2, 1.1))
                self.sales.append((loan_id, month.replace(day=20), price, "sale", gross))
            if event in ("all", "repay", "sell"):
                continue
            if self.accrues or days <= 90:
                self.interest[loan_id, month] = round(loan["balance"] * loan["interest_rate"] / 12)
            paid = loan["balance"] // 10 if event in ("pay", "cure") else 0
            loan["balance"] += self.interest[loan_id, month] - lost - paid
            late = {"late": days + 95, "pay": days // 2, "cure": 0, "ease": 0}
            loan["days_past_due"] = late.get(event, days)
            if event == "ease":
                loan |= {"forborne": True, "interest_rate": loan["interest_rate"] / 2}
            book[loan_id] = loan | {"pd": "x" if event == "reject" else 0.02}
        while sum(loan.get("pd") != "x" for loan in book.values()) < 8:
            book.update([self.new_loan()])
        self.books[month] = book
        self.run(month)

    def rerun(self):
        month = self.random.choice(list(self.books)[-3:])
        if self.random.random() < 0.7:
            loan = self.random.choice(list(self.books[month].values()))
            loan["days_past_due"] = 0 if loan["days_past_due"] else 200
        self.run(month, and_later=self.random.random() < 0.3)

    def run(self, month, **options):
        rows = ({"loan_id": name, "Own": name} | loan for name, loan in self.books[month].items())
        self.project.tape(*rows, name=f"{month:%Y-%m}.csv")
        entries = [*((*entry, "", "") for entry in self.entries), *self.sales]
        lines = (",".join(map(str, entry)) for entry in entries)
        self.project.write("lost.csv", "\n".join(["loan_id,date,amount,kind,amount_sold", *lines]))
        lgdflow.backfill(self.project.config, month, month, direct=True, reason="Random", **options)

    def approve(self):
        drafts = [run for run in lgdflow.runs(self.project.out) if run["status"] == "draft"]
        for run in drafts[:2]:
            try:
                lgdflow.approve(self.project.out, run["run_id"], by="Chief risk officer")
            except lgdflow.InputError as refusal:
                if "is stale" not in str(refusal):
                    raise
            else:
                assert not run["is_stale"]

    def check(self):
        runs = self.project.rows("FROM runs ORDER BY as_of")
        results, moves = (
            self.project.rows(f"FROM {view}") for view in ("loan_results", "loan_movement")
        )
        forms = self.project.rows("FROM f_12_01 WHERE row_code = '0520'")

        def of(run, rows):
            return {row.get("loan_id"): row for row in rows if row["run_id"] == run["run_id"]}

        january = runs[0]["as_of"]  # The form runs from the start of the year.
        for before, run in pairwise(runs):
            given = sum(lost for _, day, lost in self.entries if january < day <= run["as_of"])
            form = of(run, forms)[None]
            assert form["c0080"] - form["c0120"] == given
            if not run["is_stale"]:
                closed = {name: row["provision"] for name, row in of(before, results).items()}
                opened = {n: row["opening"] for n, row in of(run, moves).items() if row["opening"]}
                assert opened == {name: amount for name, amount in closed.items() if amount}

        self.check_journals(runs, moves)
        began, last_default = {}, {}
        for number, run in enumerate(runs):
            if run["is_stale"]:
                break
            for name, loan in of(run, results).items():
                if loan["defaulted"]:
                    last_default[name] = number
                    assert began.setdefault(name, loan["default_start"]) == loan["default_start"]
                else:
                    began.pop(name, None)
                    assert loan["stage"] == 2 or number > last_default.get(name, -99) + CURE_MONTHS
        return [run["is_stale"] for run in runs]

    def check_journals(self, runs, moves):
        """Every entry balances, and each loan's charge is what the journal debits for it."""
        entries, charged, charges = Counter(), Counter(), Counter()
        for line in self.project.rows("FROM journal"):
            entries[line["run_id"], line["Own"], line["entry"]] += line["debit"] - line["credit"]
            if line["account"] == "impairment_charge":
                charged[line["run_id"], line["Own"]] += line["debit"] - line["credit"]
        for move in moves:
            charges[move["run_id"], move["loan_id"]] += move["charge"]
        assert not any(entries.values())
        assert charges == charged
        assert len({run for run, _ in charges}) == len(runs) - 1

    def cash(self, name):
        """Return what the bank received on a loan that has left, less what it lent or paid."""
        months = [month for month, book in self.books.items() if name in book]
        first = self.books[months[0]][name]
        # Under CECL the balance of a bought loan is its price plus its first allowance.
        grossed_up = self.basis == "cecl" and months[0] > min(self.books)
        cash = -first["balance"] + (first["initial_ecl"] if grossed_up else 0)
        for month in months:
            later = month_end(month, 1)
            owed = self.books[month][name]["balance"] + self.interest[name, later]
            prices = [
                price for n, day, price, *_ in self.sales if (n, day.month) == (name, later.month)
            ]
            lost = sum(x for n, day, x in self.entries if (n, day.month) == (name, later.month))
            left = self.books[later].get(name, {"balance": 0})["balance"]
            cash += sum(prices) if prices else owed - lost - left
        return cash

    def check_whole_lives(self):
        """Over a loan's life, income less charges equals the cash received less the cash lent."""
        profit, lines = Counter(), self.project.rows("FROM journal")
        for (name, _), interest in self.interest.items():
            profit[name] += interest
        for line in lines:
            # The first month's provisions were charged before the first run.
            if line["account"] in (*INCOME, "impairment_charge", "opening_balance"):
                profit[line["Own"]] += line["credit"] - line["debit"]
        gone = {name for book in self.books.values() for name in book} - {
            *self.books[max(self.books)]
        }
        assert {name: profit[name] for name in gone} == {name: self.cash(name) for name in gone}
        special = {"purchase"} if self.basis == "cecl" else {"net_interest", "modification"}
        assert {line["entry"] for line in lines} >= {"sale", "write_off", "rejected_rows", *special}


@pytest.mark.parametrize(
    ("seed", "basis", "accrues"), [(1, "ifrs9", True), (2, "ifrs9", False), (3, "cecl", True)]
)
def test_each_run_opens_where_the_last_closed_and_every_life_adds_up(project, seed, basis, accrues):
    bank = Bank(project, seed, basis, accrues)
    unsigned = mock.patch.multiple(
        "lgdflow.tools.approve", stage_warehouse=mock.DEFAULT, swap_warehouse=mock.DEFAULT
    )
    with no_report(), no_warehouse(), unsigned:
        actions = [bank.next_month] * 5 + [bank.rerun] * 5 + [bank.approve] * 3
        for action in [bank.next_month] * 2 + bank.random.sample(actions, len(actions)):
            action()
            bank.check()
        bank.next_month(["all", "repay", "sell"])
        bank.books[min(bank.books)]["L1"]["balance"] += 1
        bank.run(min(bank.books))
        lgdflow.approve(project.out, str(min(bank.books)), by="Chief risk officer")
        assert any(bank.check())
        bank.run(min(bank.books), and_later=True)
        for month in bank.books:
            lgdflow.approve(project.out, str(month), by="Chief risk officer")
        assert not any(bank.check())
        bank.check_whole_lives()
    lgdflow.rebuild(project.out)
    assert lgdflow.verify(project.out) == []
