"""What the tests share: a project on disk, and the command line."""

import contextlib
import csv
import functools
import html
import io
import multiprocessing.forkserver
import os
import re
import subprocess
import sys
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import lgdflow
import pyarrow.parquet as pq
import pypdf
from lgdflow.cli.main import main
from lgdflow.reports.facts import gather
from lgdflow.schemas.inputs import STORED_TAPE
from lgdflow.schemas.loans import LOAN_RESULTS
from lgdflow.schemas.results import DERIVED, results_by
from lgdflow.steps.graph import needed_for
from lgdflow.steps.job import load_project, scratch_job
from lgdflow.steps.pipeline import CHECK, MONTH_END, SHARE_OUT_OVERLAYS
from lgdflow.steps.runner import Runner
from lgdflow.warehouse.duck import connect, fetch
from lgdflow.warehouse.layout import keyed, run_rows
from lgdflow.warehouse.output import Output
from lgdflow.warehouse.sql import load_sql

DATA = Path(__file__).parent / "data"
ROOT = Path(__file__).parents[1]
_WITHOUT_REPORT = """
import contextlib
from lgdflow.cli import running
from lgdflow.cli.main import main
from lgdflow.reports import pack
running.two_processes = contextlib.nullcontext
pack.write_pack = pack.load_libraries = lambda *_: []
main()
"""
LGDFLOW = (sys.executable, "-P", "-c", _WITHOUT_REPORT)

REGIMES = ("basel2", "basel3", "crr3")
APPROACHES = ("advanced", "foundation", "standardised")
SIMPLE = """
bank = "Made-up Bank"
currency = "EUR"
regime = "basel3"
provision_basis = "ifrs9"

[tape]
path = "tape.csv"

[segments.loans]
asset_class = "other_retail"
lgd_model = "average"
parameters = { lgd = 0.5, long_run_pd = 0.02 }
"""


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def cli(*arguments):
    """The program's entry point, in this process."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch.object(sys, "argv", ["lgdflow", *map(str, arguments)]),
        mock.patch("lgdflow.cli.main.tune"),
        mock.patch("lgdflow.cli.running.two_processes", contextlib.nullcontext),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as stop:
            status = stop.code or 0
    return Outcome(status, out.getvalue(), err.getvalue())


def process(*arguments, **options):
    """The same in a process of its own, with no PDF."""
    command = [*LGDFLOW, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    return Outcome(done.returncode, done.stdout, done.stderr)


def no_report():
    """Leaves out the PDF, which takes most of a small run's time."""
    return mock.patch.multiple(
        "lgdflow.reports.pack", write_pack=mock.DEFAULT, load_libraries=mock.DEFAULT
    )


def no_comments():
    """Leaves out the comments on the warehouse's columns, which take most of a new one's time."""
    return mock.patch("lgdflow.warehouse.layout.Layout.comments", "")


@contextlib.contextmanager
def no_warehouse():
    """Leaves out the warehouse, which takes half of the rest."""
    with (
        mock.patch("lgdflow.steps.publish.warehouse.stage_loans"),
        mock.patch("lgdflow.steps.publish.warehouse.stage_summaries"),
        mock.patch("lgdflow.steps.publish.seal.swap_warehouse"),
    ):
        yield


@functools.cache
def _forks():
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["preloaded"])
    with mock.patch.dict(os.environ, PYTHONPATH=str(ROOT / "tests"), PYTHONSAFEPATH="1"):
        multiprocessing.forkserver.ensure_running()
    return context


def forked(function, *arguments):
    """Calls it in a process that starts with the libraries loaded, and returns the exit code."""
    child = _forks().Process(target=function, args=arguments)
    child.start()
    child.join()
    return child.exitcode


_database = functools.cache(connect)


def query_folders(output, sql):
    """The warehouse's views that a query names, laid straight over the run folders."""
    chain = Output(output).chain()
    runs, derived = chain.runs, [table for table in DERIVED if table.name in sql]
    sources = {table.name: load_sql(f"warehouse/{table.name}") for table in derived}
    named = " ".join([sql, *sources.values()])
    stored = {
        table.name: " UNION ALL ".join(keyed(run, run.folder.scan(table)) for run in runs)
        for table in results_by(runs[-1].manifest.config.journal.by if runs else ())
        if table.name in named
    }
    with _database().cursor() as connection:
        connection.register("all_runs", run_rows(chain))
        connection.execute("CREATE TEMP VIEW runs AS FROM all_runs WHERE is_current")
        for name, source in (stored | sources).items():
            connection.execute(
                f"""CREATE TEMP VIEW all_{name} AS {source};
                    CREATE TEMP VIEW {name} AS FROM all_{name} SEMI JOIN runs USING (run_id)"""
            )
        return fetch(connection, sql)


def report_text(result):
    return report_words(Output(result.warehouse.parent).find(result.run_id))


def report_words(run):
    """The words of a run's report, without the time that laying out its pages takes."""
    from lgdflow.reports.charts import Charts
    from lgdflow.reports.pdf import render_html

    charts = dict.fromkeys(vars(Charts), lambda *_: "")
    with mock.patch("lgdflow.reports.pdf.Charts", return_value=charts):
        page = render_html(run, gather(run))
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page.split("<body>")[1])).split())


def read_csv(source):
    text = source.read_text() if isinstance(source, Path) else source
    return list(csv.DictReader(io.StringIO(text)))


@functools.cache
def pdf_pages(path):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(path).pages]


@dataclass
class Project:
    folder: Path
    text: str = SIMPLE
    result: lgdflow.RunResult | None = None

    def __post_init__(self):
        if not self.config.exists() or self.config.read_text() != self.text:
            self.config.write_text(self.text)

    @property
    def config(self):
        return self.folder / "lgdflow.toml"

    @property
    def out(self):
        return self.folder / "out"

    def change(self, old, new):
        assert old in self.text
        self.text = self.text.replace(old, new, 1)
        self.config.write_text(self.text)
        return self

    def add(self, text):
        return self.change(self.text, f"{self.text}\n{text}\n")

    def under(self, table, text):
        """Add keys to a table."""
        return self.change(f"[{table}]\n", f"[{table}]\n{text}\n")

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def tape(self, *loans, name="tape.csv"):
        """Write loans given as dictionaries. Ids, segment and balance have defaults."""
        usual = {"segment": "loans", "balance": 1000}
        rows = [{"loan_id": f"L{n}"} | usual | loan for n, loan in enumerate(loans, 1)]
        text = io.StringIO()
        writer = csv.DictWriter(text, list({key: None for row in rows for key in row}))
        writer.writeheader()
        writer.writerows(rows)
        self.write(name, text.getvalue())
        return self

    def run(self, month="2026-11", *, report=False, warehouse=False, **options):
        """Once a project has a warehouse, every run keeps it up to date."""
        warehouse = warehouse or (self.out / "warehouse.duckdb").exists()
        with (
            contextlib.nullcontext() if report else no_report(),
            contextlib.nullcontext() if warehouse else no_warehouse(),
        ):
            self.result = lgdflow.run(self.config, month, direct=True, **options)
        return self

    def checked(self):
        return lgdflow.check(self.config, "2026-11")

    def ingested(self, table=STORED_TAPE, part=None):
        """A stored input of November's run, by the steps that read the files and no others."""
        with scratch_job(load_project(self.config), date(2026, 11, 30)) as job:
            Runner().execute(CHECK, job)
            path = job.folder.record(table, part) if part else job.folder.input(table)
            return pq.read_table(path).to_pylist()

    def scored(self):
        """Each loan's results for November, by the steps of a run up to those and no further."""
        steps = needed_for(SHARE_OUT_OVERLAYS, MONTH_END)
        with scratch_job(load_project(self.config), date(2026, 11, 30)) as job:
            Runner().execute(steps, job)
            return {row["loan_id"]: row for row in job.folder.results(LOAN_RESULTS)}

    def refused(self, month="2026-11"):
        """The message of a run that must stop with status 2 and publish nothing."""
        status, out, err = cli("run", "-c", self.config, "--as-of", month, "--direct")
        assert (status, out) == (2, ""), err
        assert "Traceback" not in err
        assert not (self.out / "warehouse.duckdb").exists()
        assert not list(self.out.glob("runs/*/*"))
        return err

    def rows(self, sql):
        if not (self.out / "warehouse.duckdb").exists():
            return query_folders(self.out, sql)
        frame = lgdflow.query(self.out, sql)
        return frame.astype(object).where(frame.notna(), None).to_dict("records")

    def column(self, sql):
        return [next(iter(row.values())) for row in self.rows(sql)]

    def value(self, sql):
        (found,) = self.column(sql)
        return found

    def loans(self):
        """The latest month's results, by loan."""
        latest = "FROM loan_results WHERE as_of = (SELECT max(as_of) FROM runs)"
        return {row["loan_id"]: row for row in self.rows(latest)}
