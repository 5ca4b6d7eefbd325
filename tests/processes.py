"""Real processes for the tests. Each is ended by its own id, and listens on loopback only."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

BIN = Path(sys.executable).parent


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def until(condition, seconds=240, pause=0.2):
    """The condition's first true value. The limit only guards against a hang."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)
    return value


def prefect_environment(home, **settings):
    quiet = {"DO_NOT_TRACK": "1", "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
    quiet |= {"PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false", "no_proxy": "127.0.0.1"}
    path = {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
    return os.environ | quiet | path | {"PREFECT_HOME": str(home)} | settings


@contextmanager
def started(command, log, **options):
    with Path(log).open("a") as output:
        process = subprocess.Popen(
            list(map(str, command)),
            stdout=output,
            stderr=output,
            start_new_session=True,
            cwd=Path(log).parent,
            **options,
        )
    try:
        yield process
    finally:
        for how in (signal.SIGTERM, signal.SIGKILL):
            with suppress(ProcessLookupError, subprocess.TimeoutExpired):
                os.killpg(process.pid, how)
                process.wait(15)


def kill_with_children(pid):
    """As a power cut would."""
    parent = psutil.Process(pid)
    for process in (parent, *parent.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            process.kill()


@contextmanager
def postgres(port, password):
    """Whether PostgreSQL is installed. If so, a new database `prefect` runs meanwhile."""
    programs = next(Path("/usr/lib/postgresql").glob("*/bin"), None)
    if programs is None or not (programs / "initdb").exists():
        yield False
        return
    with tempfile.TemporaryDirectory() as folder:
        owner = {"user": "postgres"} if os.geteuid() == 0 else {}  # It refuses to run as root.
        if owner:
            shutil.chown(folder, "postgres")
        Path(folder, "password").write_text(password)

        def run(program, *arguments, **options):
            command = [programs / program, "--username=prefect", *arguments]
            return subprocess.run(command, cwd=folder, capture_output=True, **owner, **options)

        run("initdb", "--auth=scram-sha-256", "--pwfile=password", "data", check=True)
        server = [programs / "postgres", "-D", "data", "-h", "127.0.0.1", "-p", port, "-k", folder]
        with started(server, Path(folder, "log"), **owner):
            local = os.environ | {"PGHOST": "127.0.0.1", "PGPORT": port, "PGPASSWORD": password}
            until(lambda: run("createdb", "prefect", env=local).returncode == 0)
            yield True
