"""Times a command, and watches the memory of all its processes."""

import re
import subprocess
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil


@dataclass
class Timing:
    seconds: float
    gigabytes: float
    """The peak of all its processes together, with shared pages counted once."""
    stdout: str
    stderr: str

    @property
    def steps(self) -> dict[str, float]:
        """When each step of a run was done."""
        found = re.findall(r"^ *([\d.]+) s  (.+)$", self.stderr, re.MULTILINE)
        return {step: float(at) for at, step in found}


def timed(*command) -> Timing:
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        started, peak = time.perf_counter(), 0
        process = psutil.Popen(list(map(str, command)), stdout=out, stderr=err)
        while process.poll() is None:
            with suppress(psutil.Error, subprocess.TimeoutExpired):
                process.wait(0.5)
            with suppress(psutil.Error):
                family = (process, *process.children(recursive=True))
                peak = max(peak, sum(member.memory_full_info().pss for member in family))
        seconds = time.perf_counter() - started
        out.seek(0)
        err.seek(0)
        if process.returncode:
            raise SystemExit(f"{command} failed:\n{err.read()[-3000:]}")
        return Timing(seconds, peak / 1e9, out.read(), err.read())


def median(timings) -> Timing:
    ordered = sorted(timings, key=lambda timing: timing.seconds)
    return ordered[len(ordered) // 2]


def report(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)
