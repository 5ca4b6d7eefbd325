"""A small book through random months, beside a plain model of what each run should show."""

import random
from datetime import date
from itertools import pairwise
from unittest import mock

import lgdflow
import pytest
from lgdflow.models.months import month_end
from support import no_report, no_warehouse

pytestmark = pytest.mark.slow
CURE_MONTHS = 3


class Bank:
    """Each month's true book, what its tape shows of it, and the write-off file."""

    def __init__(self, project, seed):
        self.project, self.random = project, random.Random(seed)
        self.books, self.entries, self.made = {}, [], 0
        project.change("tape.csv", "{as_of:%Y-%m}.csv").under("tape", "tolerate_rejects = 0.9")
        project.add('[write_offs]\npath = "lost.csv"')

    def new_loan(self):
        self.made += 1
        return f"L{self.made}", {"balance": self.random.randrange(500, 5000), "days_past_due": 0}

    def next_month(self):
        month = month_end(max(self.books), 1) if self.books else date(2026, 1, 31)
        last, book = self.books.get(month_end(month, -1), {}), {}
        for loan_id, was in last.items():
            loan = {"balance": was["balance"], "days_past_due": was["days_past_due"]}
            event = self.random.choice(
                ["late", "late", "pay", "cure", "part", "all", "repay", "reject", ""]
            )
            lost = {"part": loan["balance"] // 3, "all": loan["balance"]}.get(event, 0)
            self.entries += [(loan_id, month.replace(day=15), lost)] * (lost > 0)
            loan["balance"] -= lost
            days = loan["days_past_due"]
            loan["days_past_due"] = {"late": days + 95, "pay": days // 2, "cure": 0}.get(
                event, days
            )
            if event not in ("all", "repay"):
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
        rows = ({"loan_id": loan_id} | loan for loan_id, loan in self.books[month].items())
        self.project.tape(*rows, name=f"{month:%Y-%m}.csv")
        lines = (",".join(map(str, entry)) for entry in self.entries)
        self.project.write("lost.csv", "\n".join(["loan_id,date,amount", *lines]))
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


@pytest.mark.parametrize("seed", [1, 2])
def test_each_run_opens_where_the_last_closed_or_is_stale(project, seed):
    bank = Bank(project, seed)
    unsigned = mock.patch.multiple(
        "lgdflow.tools.approve", stage_warehouse=mock.DEFAULT, swap_warehouse=mock.DEFAULT
    )
    with no_report(), no_warehouse(), unsigned:
        actions = [bank.next_month] * 5 + [bank.rerun] * 5 + [bank.approve] * 3
        for action in [bank.next_month] * 2 + bank.random.sample(actions, len(actions)):
            action()
            bank.check()
        bank.books[min(bank.books)]["L1"]["balance"] += 1
        bank.run(min(bank.books))
        lgdflow.approve(project.out, str(min(bank.books)), by="Chief risk officer")
        assert any(bank.check())
        bank.run(min(bank.books), and_later=True)
        for month in bank.books:
            lgdflow.approve(project.out, str(month), by="Chief risk officer")
        assert not any(bank.check())
    lgdflow.rebuild(project.out)
    assert lgdflow.verify(project.out) == []
