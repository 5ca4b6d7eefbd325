"""Measures lgdflow, a bare copy of its tape and two peers in one go, on the made-up bank.

    python benchmarks/run.py [--loans 1000000] [--large 10000000] [--months 60] [--repeats 3]

Every time is that of a whole process, apart from the bare copy, which is timed inside its process
so that it is as low as it can be. It needs Linux, and about 25 GB of disk.
"""

import argparse
import os
import platform
import shutil
import tempfile
from pathlib import Path

from against_peers import lifetime_ecl, rwa_calc
from bank import Bank, dask_cluster
from timing import median, report

BEFORE_PARTITIONS = "Check the grades and count the blanks", "Find groups and non-performing loans"
"""The last steps that a first month's partitions wait for."""


class Benchmark:
    """Its measures are taken in the order in which they stand here."""

    def __init__(self, work, options):
        self.work, self.options, self.bank = work, options, Bank(work, options.loans)

    def tell(self, name, run, remark=""):
        figures = f"{run.seconds:.1f}", f"{run.seconds / self.copy:.1f}", f"{run.gigabytes:.2f}"
        report(name, *figures, remark)

    def repeated(self, *works):
        """Do each piece of work in turn, several times over, and return the median of each."""
        rounds = [[work() for work in works] for _ in range(self.options.repeats)]
        return [median(runs) for runs in zip(*rounds, strict=True)]

    def two_months(self):
        bank = self.bank
        copy, self.first, dry, self.later, what_if = self.repeated(
            bank.bare_copy,
            lambda: bank.run(0),
            lambda: bank.dry_run(1),
            lambda: bank.run(1),
            bank.what_if,
        )
        self.copy, loans = copy.seconds, f"{self.options.loans:,} loans"
        folder = sum(p.stat().st_size for p in bank.out.glob(f"runs/{bank.months[1][:7]}/**/*"))
        self.tell("The copy", copy)
        self.tell(f"{loans}, first month", self.first)
        self.tell("A later month", self.later, f"Its run folder takes {folder / 1e6:.0f} MB")
        self.tell("A dry run of that month", dry, share(dry, self.later, "the full run"))
        self.tell("A what-if on it", what_if)

    def small_book(self, small):
        full, dry, with_prefect = self.repeated(
            lambda: small.run(0), lambda: small.dry_run(0), lambda: small.run(0, direct=False)
        )
        self.tell("60 loans", full)
        self.tell("A dry run of those", dry, share(dry, full, "the full run"))
        self.tell("60 loans, with a temporary Prefect server", with_prefect)

    def peers(self):
        if self.options.newer:
            capital = rwa_calc(self.work, self.bank, self.options.newer)
            other, first = self.repeated(capital, lambda: self.bank.run(0))
            remark = f"Our whole first month takes {first.seconds / other.seconds:.2f} of this"
            self.tell("`rwa-calc`, capital alone", other, remark)
        else:
            report("`rwa-calc`", "", "", "", "Not measured: give --python-3.13")
        lifetime_ecl(self.work, self.bank, self.options.repeats)

    def long_history(self):
        self.bank.run(1)
        older = self.bank.with_history(self.options.months - 2)
        second, last = self.repeated(lambda: self.bank.run(1), lambda: older.run(1))
        self.tell(f"Month {self.options.months}", last, share(last, second, "month 2"))

    def dask(self, small):
        for workers in (1, 2):
            with dask_cluster(workers) as address:
                small.execute_with(dask_address=address, partition_rows=15)
                small.run(0, direct=False)  # The workers load their libraries.
                self.bank.execute_with(dask_address=address)
                run = self.bank.run(0, direct=False)
            shared = run.steps["Share out fixed overlays"] - max(
                map(run.steps.get, BEFORE_PARTITIONS)
            )
            name = f"The first month on Dask, with {workers} worker{'s' if workers > 1 else ''}"
            self.tell(name, run, f"The partitions take {shared:.1f} s")

    def large_book(self):
        large, times = Bank(self.work, self.options.large), self.options.large / self.options.loans
        for month, name, small in ((0, "first", self.first), (1, "later", self.later)):
            run = large.run(month)
            further = (run.seconds - small.seconds) / (times - 1)
            remark = f"Each further {self.options.loans:,} take {further:.1f} s"
            self.tell(f"{self.options.large:,} loans, {name} month", run, remark)


def share(part, whole, name):
    return f"{part.seconds / whole.seconds:.2f} of {name}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--loans", type=int, default=1_000_000)
    parser.add_argument("--large", type=int, default=10_000_000, help="0 skips the large book")
    parser.add_argument("--months", type=int, default=60, help="0 skips the long history")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument(
        "--python-3.13", dest="newer", default=shutil.which("python3.13"), help="for rwa-calc"
    )
    options = parser.parse_args()
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    report("Work", "Seconds", "× the copy", "Memory (GB)", "Compared")
    print("|---" * 5 + "|")
    with tempfile.TemporaryDirectory() as root:
        os.environ["PREFECT_HOME"] = f"{root}/prefect"
        os.environ.pop("PREFECT_API_URL", None)
        small = Bank(Path(root), 60)
        small.run(0, direct=False)  # Compiles the kernel and makes Prefect's database, once.
        benchmark = Benchmark(Path(root), options)
        benchmark.two_months()
        benchmark.small_book(small)
        benchmark.peers()
        if options.months:
            benchmark.long_history()
        benchmark.dask(small)
        shutil.rmtree(benchmark.bank.folder)
        if options.large:
            benchmark.large_book()

    print(f"\nThe steps of the later month:\n{benchmark.later.stderr}")


if __name__ == "__main__":
    main()
