"""The Compose file's own commands, as processes on loopback. No container engine is involved."""

import json
import re
import subprocess
import threading
from contextlib import ExitStack
from datetime import UTC, date, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import lgdflow
import pytest
import yaml
from lgdflow.flows.schedule import month_due
from processes import free_port, postgres, prefect_environment, started, until
from support import LGDFLOW, ROOT, cli

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


class Deployment:
    """Starts services with their container addresses and paths replaced by local ones."""

    def __init__(self, folder):
        self.folder = folder
        self.places = {
            port: str(free_port()) for port in ("4200", "5432", "8080", "8786", "8787", "8790")
        }
        self.places |= {"0.0.0.0": "127.0.0.1", "dask-scheduler": "127.0.0.1"}
        self.database = {}
        self.api = f"http://127.0.0.1:{self.places['4200']}/api"
        self.environment = prefect_environment(
            folder / "prefect",
            PREFECT_API_URL=self.api,
            PREFECT_UI_ENABLED="false",
            PREFECT_RUNNER_POLL_FREQUENCY="1",
        )

    def start(self, stack, name, **places):
        places = self.places | places
        pattern = "|".join(map(re.escape, places))

        def local(words):
            return [re.sub(pattern, lambda found: str(places[found[0]]), word) for word in words]

        command, log = local(SERVICES[name]["command"]), self.folder / f"{name}.log"
        if name == "dask-worker":  # With no nanny to restart it, so that a kill is final.
            command += ["--host", "127.0.0.1", "--no-nanny"]
        declared = SERVICES[name].get("environment", {})
        own = {key: local([value])[0] for key, value in declared.items() if "_RUNNER_" in key}
        environment = self.environment | own | (self.database if name == "prefect" else {})
        process = stack.enter_context(started(command, log, env=environment))
        check = local(SERVICES[name]["healthcheck"]["test"][1:])

        def healthy():
            assert process.poll() is None, log.read_text()
            return not subprocess.run(check, env=self.environment, capture_output=True).returncode

        until(healthy, pause=1)
        return process

    def post(self, path, **body):
        return (
            httpx.post(self.api + path, json=body, trust_env=False, timeout=60)
            .raise_for_status()
            .json()
        )


@pytest.fixture(scope="module")
def deployment(tmp_path_factory):
    """On PostgreSQL, as the Compose file has it, or on SQLite where that is not installed."""
    deployment = Deployment(tmp_path_factory.mktemp("deployment"))
    with ExitStack() as stack:
        port, password, prefix = (
            deployment.places["5432"],
            "made-up/p@ss",
            "PREFECT_SERVER_DATABASE_",
        )
        if stack.enter_context(postgres(port, password)):
            declared = SERVICES["prefect"]["environment"]
            deployment.database = {key: value for key, value in declared.items() if prefix in key}
            local = {"HOST": "127.0.0.1", "PORT": port, "PASSWORD": password}
            deployment.database |= {prefix + key: value for key, value in local.items()}
        deployment.start(stack, "prefect")
        yield deployment


@pytest.fixture
def webhook():
    notices = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            notices.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/hook-BORROWER", notices
        server.shutdown()


def test_the_compose_file_is_locked_down():
    for service in SERVICES.values():
        assert service["healthcheck"]["test"][0] == "CMD"
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        for name, value in service.get("environment", {}).items():
            assert "PASSWORD" not in name or value.startswith("${POSTGRES_PASSWORD:?")
    assert SERVICES["postgres"]["user"] == "postgres"
    assert re.findall(r"^USER (\w+)", (ROOT / "Dockerfile").read_text(), re.MULTILINE) == [
        "lgdflow"
    ]


@pytest.mark.parametrize(
    ("scheduled", "zone", "month"),
    [
        ("2026-12-03T06:00", "UTC", date(2026, 11, 30)),
        ("2026-11-30T22:00", "UTC", date(2026, 11, 30)),
        ("2026-12-01T03:00", "America/New_York", date(2026, 11, 30)),
        ("2026-11-29T20:00", "Pacific/Auckland", date(2026, 11, 30)),
        ("2026-11-29T20:00", "UTC", date(2026, 10, 31)),
    ],
)
def test_the_month_comes_from_the_scheduled_time(scheduled, zone, month):
    assert month_due(datetime.fromisoformat(scheduled).replace(tzinfo=UTC), zone) == month


def test_serve_needs_a_server_and_a_real_schedule(project):
    assert "PREFECT_API_URL" in cli("serve", "-c", project.config).err
    assert cli("serve", "-c", project.add('[schedule]\ncron = "monthly"').config).status == 2


@pytest.mark.slow
def test_missed_late_and_faulty_months(deployment, project, webhook):
    url, notices = webhook
    project.change("tape.csv", "{as_of:%Y-%m}.csv")
    year = date.today().year + 1  # The cron's own runs never come due during the test.
    project.add(
        f'[schedule]\ncron = "0 6 3 {(date.today().month + 5) % 12 + 1} *"\ntimezone = '
        f'"Europe/Berlin"\nwait_hours = {(year - 2020) * 8760}\npoll_seconds = 0.5\n'
        f'retry_seconds = 0\nwebhook = "{url}"'
    )
    project.add('[report]\ntemplates = "."').write("report.html", "<p>Quick to lay out.</p>")
    project.tape({"loan_id": "BORROWER-1", "balance": "BORROWER-2"}, name="2021-01.csv")
    places = {"/project": project.folder, "/output": project.out}
    with ExitStack() as stack:
        deployment.start(stack, "runner", **places)
        (registered,) = until(lambda: deployment.post("/deployments/filter"))
    (schedule,) = deployment.post("/deployments/filter")[0]["schedules"]
    assert (schedule["active"], schedule["schedule"]["timezone"]) == (True, "Europe/Berlin")

    # Three runs fell due while the runner was down. The first one's deadline is long past.
    for day in ("2001-02-03", "2021-02-03", "2021-03-03"):
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": f"{day}T05:00:00Z"}}
        deployment.post(f"/deployments/{registered['id']}/create_flow_run", state=state)
    with ExitStack() as stack:
        deployment.start(stack, "runner", **places)
        log = deployment.folder / "runner.log"
        until(lambda: len(notices) == 2 and "Waiting until" in log.read_text())
        project.tape({"loan_id": "BORROWER-3"}, name="2021-02.csv")
        until(lambda: len(notices) == 3)
        until(
            lambda: (
                deployment.post(
                    "/flow_runs/count", flow_runs={"state": {"type": {"any_": ["COMPLETED"]}}}
                )
                == 2
            )
        )

    assert [(n["as_of"], n["status"]) for n in notices] == [
        ("2001-01-31", "failed"),
        ("2021-01-31", "failed"),
        ("2021-02-28", "succeeded"),
    ]
    assert "BORROWER-2" in next(project.out.glob("failures/2021-01-*")).read_text()
    (artifact,) = deployment.post(
        "/artifacts/filter", artifacts={"key": {"any_": ["lgdflow-headlines"]}}
    )
    assert notices[2]["provision"] == str(project.value("SELECT provision FROM capital_summary"))
    assert notices[2]["provision"] in artifact["data"]
    tasks = deployment.post("/task_runs/filter")
    assert {task["run_count"] for task in tasks} == {1}  # Bad input is never tried again.
    stored = [
        deployment.post(f"/{kind}/filter")
        for kind in ("logs", "flow_runs", "deployments", "artifacts")
    ]
    assert "BORROWER" not in str([notices, tasks, stored]) + log.read_text()
    assert "BORROWER" not in next(project.out.glob("runs/*/*/manifest.json")).read_text()


@pytest.mark.slow
def test_a_transient_fault_is_tried_again(deployment, project):
    script = """
import sys
from datetime import date
from unittest import mock
from lgdflow.flows.month_end import month_end
from lgdflow.steps import carry_forward
real, failures = carry_forward.write_rows, [OSError(5, "Input/output error")]
def flaky(*arguments):
    if failures:
        raise failures.pop()
    real(*arguments)
carry_forward.write_rows = flaky
with mock.patch("lgdflow.steps.publish.pack"):
    month_end(sys.argv[1], date(2026, 11, 30), sys.argv[2], retry=True)
"""
    project.add("[schedule]\nretry_seconds = 0").tape({})
    command = [*LGDFLOW[:2], "-c", script, project.config, project.out]
    subprocess.run(command, env=deployment.environment, check=True, capture_output=True)
    assert len(lgdflow.runs(project.out)) == 1


@pytest.mark.slow
def test_dask_gives_the_same_results_though_a_worker_is_killed(deployment, worked, tmp_path):
    worked.change('"booked"', '"pool"').add(
        '[[overlays]]\nname = "x"\nreason = "y"\nowner = "z"\nexpires = 2030-01-01\n'
        "amount = 1000.01"
    )
    on_threads = worked.run("2026-11").run("2026-12").result.run_id
    address = f"tcp://127.0.0.1:{deployment.places['8786']}"
    project = worked.add(f'[execution]\npartition_rows = 15\ndask_address = "{address}"')
    with ExitStack() as stack:
        deployment.start(stack, "dask-scheduler")
        workers = [
            deployment.start(stack, "dask-worker", **{"8790": free_port()}) for _ in range(2)
        ]
        command = [*LGDFLOW, "run", "-c", project.config, "--as-of", "2026-12"]
        run = stack.enter_context(
            started(command, tmp_path / "run.log", env=deployment.environment)
        )
        until(
            lambda: (
                run.poll() is not None
                or len(list(project.out.glob(".staging/*/scratch/prepared/*"))) >= 1
            ),
            pause=0.02,
        )
        assert run.poll() is None, (tmp_path / "run.log").read_text()
        workers[0].kill()
        assert run.wait(300) == 0, (tmp_path / "run.log").read_text()
    assert "Remove worker" in (deployment.folder / "dask-scheduler.log").read_text()
    for view in ("loan_results", "loan_movement", "loan_overlays", "capital_summary", "cr6"):
        rows = f"SELECT * EXCLUDE (run_id) FROM all_{view} WHERE as_of = '2026-12-31'"
        digest = (
            f"SELECT count(*), sum(hash(*COLUMNS(*))) FROM ({rows} AND run_id {{}} '{on_threads}')"
        )
        assert project.rows(digest.format("<>")) == project.rows(digest.format("="))
    assert project.value("SELECT count(*) FROM all_runs") == 3
