"""Measures lgdflow, a bare copy of its tape and two peers in one go, on the made-up bank.

    python benchmarks/run.py [--loans 1000000] [--large 10000000] [--months 60] [--repeats 3]

Every time is that of a whole process, apart from the bare copy, which is timed inside its process
so that it is as low as it can be. It needs Linux, and about 25 GB of disk.
"""

import argparse
import os
import platform
import shutil
import statistics
import tempfile
from pathlib import Path

from against_peers import lifetime_ecl, rwa_calc
from bank import LGDFLOW, Bank, dask_cluster
from timing import median, report, timed


class Benchmark:
    """Its measures are taken in the order in which they stand here."""

    def __init__(self, work, options):
        self.work, self.options, self.bank = work, options, Bank(work, options.loans)

    def tell(self, name, run):
        ratio = f"{run.seconds / self.copy:.1f} × the copy"
        report(name, f"{run.seconds:.1f} s, {ratio}, {run.gigabytes:.2f} GB")

    def two_months(self):
        bank, copies, firsts, laters = self.bank, [], [], []
        for _ in range(self.options.repeats):
            copies += [bank.bare_copy(), bank.bare_copy()]
            firsts.append(bank.run(0))
            copies += [bank.bare_copy(), bank.bare_copy()]
            laters.append(bank.run(1))
        self.copy, self.first, self.later = (
            statistics.median(copies),
            *map(median, (firsts, laters)),
        )
        report(f"The bare copy of {self.options.loans:,} rows", f"{self.copy:.2f} s")
        self.tell("First month", self.first)
        self.tell("A later month, with its movement", self.later)
        self.tell("A what-if", bank.what_if())
        folder = sum(p.stat().st_size for p in bank.out.glob(f"runs/{bank.months[1][:7]}/**/*"))
        warehouse = (bank.out / "warehouse.duckdb").stat().st_size / 2
        report(
            "Disk for a month", f"{folder / 1e6:.0f} MB, and {warehouse / 1e6:.0f} MB of warehouse"
        )

    def small_book(self, small):
        self.tell("60 loans", median(small.run(0) for _ in range(self.options.repeats)))
        self.tell("60 loans, with a temporary Prefect server", small.run(0, direct=False))
        report(
            "`lgdflow --help`",
            f"{median(timed(*LGDFLOW, '--help') for _ in range(5)).seconds:.2f} s",
        )

    def peers(self):
        if self.options.newer:
            other = rwa_calc(self.work, self.bank, self.options.newer, self.options.repeats)
            ratio = f"the first month takes {self.first.seconds / other.seconds:.2f} × that"
            report(
                f"rwa-calc, capital alone {other.stdout.strip()}",
                f"{other.seconds:.1f} s, {other.gigabytes:.1f} GB; {ratio}",
            )
        else:
            report("rwa-calc", "not measured: give --python-3.13")
        lifetime_ecl(self.work, self.bank, self.options.repeats)

    def long_history(self):
        self.bank.execute_with(warehouse="linked")
        self.bank.run(0)
        self.bank.run(1)
        older = self.bank.with_history(self.options.months - 2)
        pairs = [(self.bank.run(1), older.run(1)) for _ in range(self.options.repeats)]
        second, last = map(median, zip(*pairs, strict=True))
        self.tell("Month 2, with a linked warehouse", second)
        ratio = f"{last.seconds / second.seconds:.2f} × month 2"
        report(f"Month {self.options.months} of the same", f"{last.seconds:.1f} s, {ratio}")

    def dask(self, small):
        for workers in (1, 2):
            with dask_cluster(workers) as address:
                small.execute_with(dask_address=address, partition_rows=15)
                small.run(0, direct=False)  # The workers load their libraries.
                self.bank.execute_with(warehouse="linked", dask_address=address)
                run = median(self.bank.run(0, direct=False) for _ in range(self.options.repeats))
            done = run.steps
            shared = done["Share out fixed overlays"] - done["Review the inputs"]
            report(
                f"First month on Dask, workers: {workers}",
                f"{run.seconds:.1f} s, of which the partitions {shared:.1f} s",
            )

    def large_book(self):
        large, times = Bank(self.work, self.options.large), self.options.large / self.options.loans
        for month, name, small in ((0, "first", self.first), (1, "later", self.later)):
            run = large.run(month)
            further = (run.seconds - small.seconds) / (times - 1)
            report(
                f"{self.options.large:,} loans, {name} month",
                f"{run.seconds:.0f} s, {run.gigabytes:.2f} GB; each further "
                f"{self.options.loans:,}: {further:.1f} s, {further / self.copy:.1f} × the copy",
            )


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
    print("| Measure | Result |\n|---|---|")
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

    print("\n| Step of a later month | Done at (s) |\n|---|---|")
    for step, at in benchmark.later.steps.items():
        report(step, at)


if __name__ == "__main__":
    main()
