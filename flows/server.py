"""Starts a Prefect server on the loopback address for one command, if none is configured.

Prefect's own temporary server is not used. That one outlives a parent that is killed, loses the
history of tasks when it exits, and fails if two start at once in a new home folder. This one ends
when the pipe from its parent closes, however that happens.
"""

import logging
import os
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import httpx
from filelock import FileLock
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from ..schemas.errors import LgdflowError
from ..steps.start_up import loading

log = logging.getLogger("lgdflow")
START_SECONDS = 300
_RECORDER = "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_"
_SETTINGS = {
    "PREFECT_UI_ENABLED": "0",
    "PREFECT_LOGGING_LEVEL": "WARNING",
    f"{_RECORDER}BATCH_SIZE": "500",
    f"{_RECORDER}READ_BATCH_SIZE": "500",
    # Prefect rounds this down to whole seconds, and at 0 it polls without a pause, on a whole core.
    f"{_RECORDER}FLUSH_INTERVAL": "1",
}


def require_server() -> None:
    """Raise an error with a plain message unless a Prefect server is configured and answers."""
    from prefect.client.orchestration import get_client

    if not (url := get_current_settings().api.url):
        raise LgdflowError(
            "A schedule needs a Prefect server. Start one with `prefect server start`, and set "
            "PREFECT_API_URL to it, such as http://127.0.0.1:4200/api."
        )
    with get_client(sync_client=True) as client:
        if client.api_healthcheck() is not None:
            raise LgdflowError(
                f"The Prefect server at {url} does not answer. Start it, or use --direct."
            )


@contextmanager
def prefect_server(meanwhile: Callable[[], None] = lambda: None) -> Iterator[None]:
    """Provide a Prefect server while the block runs: the configured one, or else a temporary one.

    A temporary server keeps its history in Prefect's home folder. `meanwhile` is called while that
    server starts, and is not called if a server is configured.
    """
    settings = get_current_settings()
    if settings.api.url:
        require_server()
        yield
        return
    log.info("Starting a temporary Prefect server (--direct skips this)")
    bypass = os.environ.get("no_proxy") or os.environ.get("NO_PROXY", "")
    os.environ["no_proxy"] = ",".join(
        dict.fromkeys(filter(None, [*bypass.split(","), "127.0.0.1"]))
    )
    settings.home.mkdir(parents=True, exist_ok=True)
    messages = settings.home / "lgdflow-server.log"
    # A server migrates the database as it starts, so only one may start at a time.
    with FileLock(settings.home / "lgdflow-server.lock"):
        with messages.open("ab") as output:
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                env=os.environ | settings.to_environment_variables(exclude_unset=True) | _SETTINGS,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=output,
                # Ctrl-C must not reach the server before the run has reported its end.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        meanwhile()
        assert process.stdout
        url = f"http://127.0.0.1:{process.stdout.readline().decode().strip() or 0}/api"
        try:
            httpx.get(f"{url}/health", timeout=START_SECONDS, trust_env=False).raise_for_status()
        except httpx.HTTPError:
            process.kill()
            process.wait()
            raise LgdflowError(
                f"The temporary Prefect server did not start. See {messages}."
            ) from None
    try:
        with temporary_settings({PREFECT_API_URL: url}):
            try:
                yield
            finally:
                _flush()
    finally:
        try:
            process.communicate(timeout=15)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _flush() -> None:
    """Send Prefect's remaining logs and events before the temporary server stops."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=10)
    EventsWorker.drain_all(timeout=10)


def _serve() -> None:
    """Run the temporary Prefect server in this process, until the parent closes its pipe.

    The process prints its port on standard output, and then writes only to standard error.
    """
    listener = socket.create_server(("127.0.0.1", 0))
    print(listener.getsockname()[1], flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    with loading():
        import uvicorn
        from prefect.server.api.server import create_app

        app = create_app(ephemeral=True, final=True)
        server = uvicorn.Server(uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=2))

    def stop_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        server.should_exit = True

    threading.Thread(target=stop_with_parent, daemon=True).start()
    server.run([listener])


if __name__ == "__main__":
    _serve()
