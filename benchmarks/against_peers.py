"""The same loans through two other libraries, each in an environment of its own."""

import json
import statistics
import sys
from pathlib import Path

from timing import Timing, median, report, timed

HERE = Path(__file__).parent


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
