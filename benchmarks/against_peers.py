"""The same loans through two other libraries, each in an environment of its own."""

import json
import statistics
import sys
from pathlib import Path

from timing import report, timed

HERE = Path(__file__).parent


def peer(work, name, python, *packages):
    """The Python of an environment that holds one peer alone."""
    timed(python, "-m", "venv", work / name)
    timed(work / name / "bin/pip", "install", "--quiet", *packages)
    return work / name / "bin/python"


def rwa_calc(work, bank, python):
    """Give the peer the bank's loans, and return a function that times its capital for them."""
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
    return lambda: timed(program, HERE / "peers/rwa_calc_capital.py", folder)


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
    one, several = (
        statistics.median(result["rates"][threads] for result in ours) / rate
        for threads in ours[0]["rates"]
    )
    remark = (
        f"It values {rate:,.0f} loans a second. We value {one:.0f} times as many on one thread "
        f"and {several:.0f} on all, within {ours[0]['worst_error']:.0e} of the plain sum. "
        f"Their mean life is {ours[0]['mean_months']:.0f} months"
    )
    report("`creditriskengine`, lifetime credit loss", "", "", "", remark)
