"""The made-up bank at a given size, and the ways in which it is run."""

import copy
import json
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import timedelta

from lgdflow.models.months import month_end
from lgdflow.warehouse.manifest import MANIFEST
from lgdflow.warehouse.output import Output
from lgdflow.warehouse.sealing import write_sealed
from timing import Timing, median, timed

LGDFLOW = (sys.executable, "-P", "-m", "lgdflow")
BARE_COPY = """
import sys, time
from lgdflow.warehouse.duck import connect
connection = connect()
started = time.perf_counter()
connection.read_csv(sys.argv[1]).write_parquet(sys.argv[2])
print(time.perf_counter() - started)"""
WRITE_BANK = """
import pathlib, sys
from lgdflow.demo.bank import write_bank
print(*write_bank(pathlib.Path(sys.argv[1]), int(sys.argv[2])))"""
LEAST_LOANS = 100


class Bank:
    def __init__(self, work, loans):
        self.folder = work / f"bank-{loans}"
        self.config, self.out = self.folder / "lgdflow.toml", self.folder / "out"
        command = (sys.executable, "-P", "-c", WRITE_BANK, self.folder, max(loans, LEAST_LOANS))
        self.months, self._settings = timed(*command).stdout.split(), self.config.read_text()
        for tape in self.folder.glob("tapes/*") if loans < LEAST_LOANS else ():
            tape.write_text("".join(tape.read_text().splitlines(keepends=True)[: loans + 1]))

    def execute_with(self, **settings):
        lines = (f"{key} = {json.dumps(value)}" for key, value in settings.items())
        self.config.write_text("\n".join([self._settings, "[execution]", *lines]))

    def run(self, month, *, direct=True) -> Timing:
        """A month, in an output folder that is new if the month is the first."""
        if month == 0:
            shutil.rmtree(self.out, ignore_errors=True)
        how = ["--direct"] if direct else []
        options = ("--as-of", self.months[month], "--output", self.out, *how)
        return timed(*LGDFLOW, "run", "-c", self.config, *options)

    def dry_run(self, month) -> Timing:
        return timed(*LGDFLOW, "run", "-c", self.config, "--as-of", self.months[month], "--dry-run")

    def what_if(self) -> Timing:
        return timed(*LGDFLOW, "what-if", "-c", self.config, "--shock", "house_prices=-20%")

    def bare_copy(self) -> Timing:
        paths = self.folder / f"tapes/{self.months[0][:7]}.csv", self.folder / "copy.parquet"
        copies = (timed(sys.executable, "-P", "-c", BARE_COPY, *paths) for _ in range(3))
        return median(replace(one, seconds=float(one.stdout)) for one in copies)

    def with_history(self, months) -> "Bank":
        """The same bank with so many earlier months: its latest run's files under other dates."""
        older = copy.copy(self)
        older.out = shutil.copytree(self.out, self.folder / "history", copy_function=os.link)
        output = Output(older.out)
        first, *_, latest = output.runs()
        for back in range(1, months + 1):
            made = first.manifest.created_at - timedelta(days=back)
            manifest = latest.manifest.model_copy(
                update={
                    "run_id": f"{made:%Y%m%dT%H%M%S}-{back:06x}",
                    "as_of": month_end(first.manifest.as_of, -back),
                    "created_at": made,
                    "previous_run_id": None,
                    "previous_as_of": None,
                }
            )
            place = output.place("runs", manifest)
            shutil.copytree(latest.folder.root, place, copy_function=os.link)
            for shared in place.glob("manifest.*"):
                shared.unlink()
            write_sealed(place, manifest, MANIFEST)
        timed(*LGDFLOW, "rebuild", older.out)
        return older


@contextmanager
def dask_cluster(workers):
    """Gives the address of a scheduler on loopback, whose workers have one thread each."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = str(listener.getsockname()[1])
    address, local = f"tcp://127.0.0.1:{port}", ("--host", "127.0.0.1", "--no-dashboard")
    local += ("--dashboard-address", "127.0.0.1:0")
    worker = ("worker", address, "--nthreads", "1", "--no-nanny", "--memory-limit", "0")
    quiet = {"DO_NOT_TRACK": "1", "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
    with ExitStack() as stack:
        for words in (("scheduler", "--port", port), *[worker] * workers):
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", "dask", *words, *local],
                env=os.environ | quiet | {"OPENBLAS_NUM_THREADS": "1"},
                stderr=subprocess.DEVNULL,
            )
            stack.enter_context(process)
            stack.callback(process.kill)
        time.sleep(8)  # So that their start is not timed.
        yield address
