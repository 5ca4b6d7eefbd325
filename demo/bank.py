"""The made-up bank as a project folder: its configuration and all its input files."""

from contextlib import ExitStack
from datetime import date
from pathlib import Path
from string import Template

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ..schemas.errors import InputError
from .book import BULLET, FIRMS, Book, as_tape, loan_ids, new_loans, next_month
from .credit import assessments, schedules, write_curves
from .economy import MONTHS, Economy, month_ends, write_rates, write_scenarios
from .workouts import write_workouts

SEED = 2026
_CHUNK = 250_000
_CONFIG = Path(__file__).parent.parent / "templates" / "projects" / "demo.toml"
_CSV = pyarrow.csv.WriteOptions(quoting_style="none", quoting_header="none")


def write_bank(folder: Path, loans: int, months: int = 2) -> list[date]:
    """Write the made-up bank's configuration and input files, and return its tapes' month-ends.

    There is a tape of `loans` loans for each of the `months` up to November 2026. The folder must
    be new, empty or an earlier demo.
    """
    config, text = folder / "lgdflow.toml", _CONFIG.read_text(encoding="utf-8")
    earlier_demo = config.is_file() and config.read_bytes().startswith(
        text.splitlines()[0].encode()
    )
    if folder.exists() and not earlier_demo and (folder.is_file() or any(folder.iterdir())):
        raise InputError(f"{folder} is not empty, and is not an earlier demo. Choose a new folder.")
    if loans < 100:
        raise InputError("The demo needs at least 100 loans.")
    for name in ("tapes", "repayments", "assessments"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    write_curves(folder / "pd_curves.csv")
    sizes = {"overlay": 40 * loans, "cet1": 14_000 * loans, "total_rwa": 95_000 * loans}
    config.write_text(Template(text).substitute(sizes), encoding="utf-8")

    random = np.random.default_rng(SEED)
    economy = Economy.draw(random)
    economy.write(folder / "series", random)
    write_scenarios(folder / "scenarios")
    write_workouts(folder / "workouts", economy, random)
    span = np.arange(len(MONTHS) - months, len(MONTHS))
    write_rates(folder / "exchange_rates.csv", span)
    _write_tapes(folder, economy, random, loans, span.tolist())
    return list(month_ends(span).tolist())


def _write_tapes(
    folder: Path, economy: Economy, random: np.random.Generator, loans: int, span: list[int]
) -> None:
    """Write the made-up tapes, repayment schedules, assessments and write-offs for each month.

    One chunk of loans goes through every month before the next chunk is drawn, which bounds the
    memory. New loans replace those that leave, so each tape has the same number of rows.
    """
    writers: dict[str, pyarrow.csv.CSVWriter] = {}
    with ExitStack() as files:

        def append(name: str, rows: pa.Table) -> None:
            if name not in writers:
                writer = pyarrow.csv.CSVWriter(folder / name, rows.schema, write_options=_CSV)
                writers[name] = files.enter_context(writer)
            writers[name].write_table(rows)

        next_id = loans + 1
        for start in range(0, loans, _CHUNK):
            size = min(_CHUNK, loans - start)
            book = new_loans(random, economy, start + 1, size, span[0], seasoned=True)
            lost = {"loan_id": book["loan_id"][:0], "amount": np.zeros(0), "sold": np.zeros(0)}
            for now in span:
                if now > span[0]:
                    book, lost = next_month(random, economy, book, now)
                    added = new_loans(
                        random, economy, next_id, size - len(book["pd"]), now, seasoned=False
                    )
                    book = {name: np.concatenate([book[name], added[name]]) for name in book}
                    next_id += len(added["pd"])
                append(f"tapes/{MONTHS[now]}.csv", as_tape(book))
                for name, rows in _schedules_and_assessments(book, now).items():
                    append(f"{name}/{MONTHS[now]}.csv", rows)
                append("write_offs.csv", _entries(lost, now))


def _entries(lost: Book, now: int) -> pa.Table:
    """Return a month's made-up write-offs and sales as rows of the write-off file."""
    kinds = pa.array(["write_off", "sale"]).take(lost["sold"].astype(np.int8))
    day = month_ends(np.full(len(kinds), now))
    return pa.table(
        {"loan_id": loan_ids(lost), "date": day, "amount": lost["amount"], "kind": kinds}
    )


def _schedules_and_assessments(book: Book, now: int) -> dict[str, pa.Table]:
    """Return a month's made-up repayment schedules and individual assessments of firms' loans.

    Some of the firms' bullet loans get a schedule, and their larger defaults get an assessment.
    """
    firms, defaulted = book["segment"] == FIRMS, book["days_past_due"] > 90
    planned = firms & (book["repayment"] == BULLET) & (book["loan_id"] % 5 == 0)
    planned &= book["maturity_date"] > len(MONTHS) + 12
    large, ids = firms & defaulted & (book["balance"] > 50e3), loan_ids(book)
    maturity = book["maturity_date"][planned].astype(np.int64)
    return {
        "repayments": schedules(ids.filter(planned), book["balance"][planned], maturity),
        "assessments": assessments(ids.filter(large), book["balance"][large], now),
    }
