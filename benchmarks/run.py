"""Measures lgdflow, the floor and two peers in one go, on the made-up bank. Linux only.

    python benchmarks/run.py [--large 10000000] [--months 24] [--repeats 3]

Every time is that of a whole process, the median of `--repeats`, apart from the floor, which is
timed inside its process so that it is as low as it can be. It needs about 25 GB of disk.
"""

import argparse
import json
import os
import platform
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).parent
MILLION = 1_000_000
LGDFLOW = (sys.executable, "-P", "-m", "lgdflow")
FLOOR = """
import sys, time
from lgdflow.warehouse.duck import connect
connection = connect()
started = time.perf_counter()
connection.read_csv(sys.argv[1]).write_parquet(sys.argv[2])
print(time.perf_counter() - started)"""
WRITE_BANK = """
import pathlib, sys
from lgdflow.demo.bank import write_bank
print(*write_bank(pathlib.Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])))"""


@dataclass
class Timing:
    seconds: float
    gigabytes: float
    stdout: str
    stderr: str


def timed(*command) -> Timing:
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        started = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=out, stderr=err)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - started, status
        out.seek(0)
        err.seek(0)
        if status:
            raise SystemExit(f"{command} failed:\n{err.read()[-3000:]}")
        return Timing(seconds, usage.ru_maxrss * 1024 / 1e9, out.read(), err.read())


def median(timings) -> Timing:
    ordered = sorted(timings, key=lambda timing: timing.seconds)
    return ordered[len(ordered) // 2]


def report(name, text):
    print(f"| {name} | {text} |", flush=True)


class Bank:
    def __init__(self, work, loans, months=2):
        self.folder = work / f"bank-{loans}-{months}"
        self.months = timed(
            sys.executable, "-P", "-c", WRITE_BANK, self.folder, loans, months
        ).stdout.split()

    def run(self, month) -> Timing:
        """A month, in an output folder that is new if the month is the first."""
        if month == 0:
            shutil.rmtree(self.folder / "out", ignore_errors=True)
        config = self.folder / "lgdflow.toml"
        return timed(*LGDFLOW, "run", "-c", config, "--as-of", self.months[month], "--direct")

    def floor(self) -> float:
        tape = self.folder / "tapes" / f"{self.months[0][:7]}.csv"
        return float(
            timed(sys.executable, "-P", "-c", FLOOR, tape, self.folder / "floor.parquet").stdout
        )


def peer(work, name, python, *packages):
    """The Python of an environment that holds one peer alone."""
    timed(python, "-m", "venv", work / name)
    timed(work / name / "bin/pip", "install", "--quiet", *packages)
    return work / name / "bin/python"


def rwa_calc(work, bank, python, repeats) -> Timing:
    from lgdflow.warehouse.duck import connect

    folder = work / "rwa-calc-input"
    for name in ("counterparty", "exposures", "ratings", "config", "mapping"):
        (folder / name).mkdir(parents=True)
    results = next(bank.folder.glob("out/runs/*/*/results/loan_results"))
    with connect() as connection:
        connection.execute(
            (HERE / "peers/rwa_calc_tables.sql").read_text().format(results=results, folder=folder)
        )
    program = peer(work, "rwa-calc", python, "rwa-calc==0.3.34", "watchfire==0.3.1")
    return median(
        timed(program, HERE / "peers/rwa_calc_capital.py", folder) for _ in range(repeats)
    )


def lifetime_ecl(work, bank, repeats):
    program = peer(work, "creditriskengine", sys.executable, "creditriskengine==0.31.0")
    sample, ours, theirs = work / "sample.npy", [], []
    for _ in range(repeats):
        ours.append(
            json.loads(
                timed(sys.executable, HERE / "lifetime_ecl.py", bank.folder / "out", sample).stdout
            )
        )
        theirs.append(
            json.loads(timed(program, HERE / "peers/creditriskengine_ecl.py", sample).stdout)
        )
    rate = statistics.median(result["loans_per_second"] for result in theirs)
    report("creditriskengine, lifetime ECL with a flat LGD", f"{rate:,.0f} loans a second")
    for threads in ours[0]["rates"]:
        own = statistics.median(result["rates"][threads] for result in ours)
        report(
            f"Lifetime ECL with structural LGD, threads: {threads}",
            f"{own:,.0f} loans a second, {own / rate:.0f} × the peer",
        )
    report(
        "Its mean life, and worst error against the plain sum",
        f"{ours[0]['mean_months']:.0f} months; {ours[0]['worst_error']:.0e}",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", type=int, default=10 * MILLION, help="0 skips the large book")
    parser.add_argument("--months", type=int, default=24, help="0 skips the long history")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument(
        "--python-3.13", dest="newer", default=shutil.which("python3.13"), help="for rwa-calc"
    )
    options = parser.parse_args()
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Measure | Result |\n|---|---|")
    with tempfile.TemporaryDirectory() as root:
        work = Path(root)
        Bank(work, 1000).run(0)  # Compiles the kernel, which happens once per installation.
        report(
            "`lgdflow --help`",
            f"{median(timed(*LGDFLOW, '--help') for _ in range(5)).seconds:.2f} s",
        )

        bank, floors, firsts, seconds = Bank(work, MILLION), [], [], []
        for _ in range(options.repeats):
            floors += [bank.floor(), bank.floor()]
            firsts.append(bank.run(0))
            seconds.append(bank.run(1))
        floor, first = statistics.median(floors), median(firsts)
        report("Floor: a million rows from CSV to Parquet", f"{floor:.2f} s")
        for name, run in (
            ("first month", first),
            ("later month, with its movement", median(seconds)),
        ):
            report(
                f"A million loans, {name}",
                f"{run.seconds:.1f} s, {run.seconds / floor:.1f} × the floor, "
                f"{run.gigabytes:.2f} GB",
            )
        if options.newer:
            other = rwa_calc(work, bank, options.newer, options.repeats)
            ratio = f"the first month takes {first.seconds / other.seconds:.2f} × that"
            report(
                f"rwa-calc, capital alone {other.stdout.strip()}",
                f"{other.seconds:.1f} s, {other.gigabytes:.1f} GB; {ratio}",
            )
        else:
            report("rwa-calc", "not measured: give --python-3.13")
        lifetime_ecl(work, bank, options.repeats)
        shutil.rmtree(bank.folder)

        if options.large:
            large = Bank(work, options.large)
            for month, name, small in ((0, "first", first), (1, "later", median(seconds))):
                run = large.run(month)
                further = (run.seconds - small.seconds) / (options.large / MILLION - 1)
                cost = f"each further million {further:.1f} s, {further / floor:.1f} × the floor"
                report(
                    f"{options.large:,} loans, {name} month",
                    f"{run.seconds:.0f} s, {run.gigabytes:.2f} GB; {cost}",
                )
            shutil.rmtree(large.folder)
        if options.months:
            history = Bank(work, 100_000, options.months)
            times = [history.run(month).seconds for month in range(options.months)]
            report(
                f"100,000 loans, month {options.months} against month 2",
                f"{times[-1]:.1f} s against {times[1]:.1f} s, {times[-1] / times[1]:.2f} ×",
            )

    print("\n| Step of the first month, a million loans | Done at (s) |\n|---|---|")
    for at, step in re.findall(r"^ *([\d.]+) s  (.+)$", first.stderr, re.MULTILINE):
        report(step, at)


if __name__ == "__main__":
    main()
