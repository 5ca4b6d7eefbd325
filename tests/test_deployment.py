"""The Compose file's own commands, as processes on loopback. No container engine is involved."""

import base64
import json
import re
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from datetime import UTC, date, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import lgdflow
import pytest
import yaml
from lgdflow.flows.schedule import month_due
from lgdflow.models.months import month_end
from lgdflow.steps.graph import waits_directly_for
from lgdflow.steps.pipeline import MONTH_END
from processes import free_port, kill_with_children, postgres, prefect_environment, started, until
from support import LGDFLOW, ROOT, cli, no_report

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


class Deployment:
    """Starts services with their container addresses and paths replaced by local ones."""

    def __init__(self, folder):
        self.folder = folder
        self.places = {
            port: str(free_port()) for port in ("4200", "5432", "8080", "8786", "8787", "8790")
        }
        self.places |= {"0.0.0.0": "127.0.0.1", "dask-scheduler": "127.0.0.1"}
        self.database, self.login = {}, ("operator", "made-up")
        self.api = f"http://127.0.0.1:{self.places['4200']}/api"
        self.environment = prefect_environment(
            folder / "prefect",
            PREFECT_API_URL=self.api,
            PREFECT_UI_ENABLED="false",
            PREFECT_API_AUTH_STRING=":".join(self.login),
            PREFECT_SERVER_API_AUTH_STRING=":".join(self.login),
            PREFECT_RUNNER_POLL_FREQUENCY="1",
        )

    def start(self, stack, name, packages="", options=(), **places):
        places = self.places | places
        pattern = "|".join(map(re.escape, places))

        def local(words):
            return [re.sub(pattern, lambda found: str(places[found[0]]), word) for word in words]

        command, log = [*local(SERVICES[name]["command"]), *options], self.folder / f"{name}.log"
        if name == "dask-worker":  # With no nanny to restart it, so that a kill is final.
            command += ["--host", "127.0.0.1", "--no-nanny"]
        declared = SERVICES[name].get("environment", {})
        own = {key: local([value])[0] for key, value in declared.items() if "_RUNNER_" in key}
        environment = self.environment | own | (self.database if name == "prefect" else {})
        environment["PYTHONPATH"] = str(packages)
        process = stack.enter_context(started(command, log, env=environment))
        check = local(SERVICES[name]["healthcheck"]["test"][1:])

        def healthy():
            assert process.poll() is None, log.read_text()
            return not subprocess.run(check, env=self.environment, capture_output=True).returncode

        until(healthy, pause=1)
        return process

    def post(self, path, **body):
        return (
            httpx.post(self.api + path, json=body, auth=self.login, trust_env=False, timeout=60)
            .raise_for_status()
            .json()
        )


@pytest.fixture(scope="module")
def deployment(tmp_path_factory):
    """On PostgreSQL, as the Compose file has it, or on SQLite where that is not installed."""
    deployment = Deployment(tmp_path_factory.mktemp("deployment"))
    with ExitStack() as stack:
        port = deployment.places["5432"]
        password = "made-up/p@ss"
        prefix = "PREFECT_SERVER_DATABASE_"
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
    for client in ("runner", "dask-worker"):
        login = SERVICES[client]["environment"]["PREFECT_API_AUTH_STRING"]
        assert login == SERVICES["prefect"]["environment"]["PREFECT_SERVER_API_AUTH_STRING"]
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


HELD = """
from pathlib import Path
import time
from lgdflow.plugins import LgdModel

class Held(LgdModel):
    title = method = "It waits while a file is there."

    def expected(self, loans):
        hold = Path(__file__).with_name("hold")
        while hold.exists():
            hold.with_name("held").touch()
            time.sleep(0.1)
        return 0.5 + 0 * loans.balance
"""


class Served:
    """A project whose schedule last fell due about half a year ago, for `month`."""

    def __init__(self, deployment, project, webhook):
        self.deployment, self.project, (url, self.notices) = deployment, project, webhook
        self.name, self.month = project.folder.name, month_end(date.today(), -7)
        project.change("tape.csv", "{as_of:%Y-%m}.csv").add(
            f"""[schedule]
            name = "{self.name}"
            cron = "0 6 3 {self.month.month % 12 + 1} *"
            timezone = "Europe/Berlin"
            wait_hours = {10 * 8760}
            poll_seconds = 0.5
            retry_seconds = 0
            webhook = "{url}"
            [report]
            templates = "."
            """
        ).write("report.html", "<p>Quick to lay out.</p>")
        self.log = deployment.folder / "runner.log"
        self.log.write_text("")

    def start(self, stack, *options):
        places = {"/project": self.project.folder, "/output": self.project.out}
        return self.deployment.start(stack, "runner", self.project.folder, options, **places)

    def read(self, kind, **filters):
        return self.deployment.post(
            f"/{kind}/filter", deployments={"name": {"any_": [self.name]}}, **filters
        )

    def ask(self, **body):
        (registered,) = self.read("deployments")
        return self.deployment.post(f"/deployments/{registered['id']}/create_flow_run", **body)

    def told(self):
        return [(notice["as_of"][:7], notice["status"]) for notice in self.notices]

    def under_way(self):
        states = {"state": {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}}
        return self.deployment.post("/flow_runs/count", flow_runs=states)


@pytest.fixture
def served(deployment, project, webhook):
    return Served(deployment, project, webhook)


@pytest.mark.slow
@pytest.mark.parametrize("moment", ["waiting", "running"])
@pytest.mark.parametrize("how", ["stopped", "killed"])
def test_an_interrupted_month_is_published_once_after_a_restart(served, how, moment):
    project, month = served.project, f"{served.month:%Y-%m}"
    project.change('"average"', '"held"').change("lgd = 0.5, ", "").write("held_model.py", HELD)
    project.write("held-1.dist-info/METADATA", "Name: held\nVersion: 1\n")
    project.write(
        "held-1.dist-info/entry_points.txt", "[lgdflow.lgd_models]\nheld = held_model:Held\n"
    )
    if moment == "running":
        project.tape({}, name=f"{month}.csv").write("hold", "")
    with ExitStack() as stack:
        runner = served.start(stack)
        until(
            lambda: "Waiting until" in served.log.read_text() or (project.folder / "held").exists()
        )
        if how == "killed":
            kill_with_children(runner.pid)
        else:
            runner.terminate()
            time.sleep(3)  # The run has had its signal, and its step may now end.
            (project.folder / "hold").unlink(missing_ok=True)
        runner.wait(120)
    assert served.told() == [(month, "cancelled")] * (how == "stopped"), served.log.read_text()
    assert not list(project.out.glob("runs/*/*"))

    (project.folder / "hold").unlink(missing_ok=True)
    project.tape({}, name=f"{month}.csv")
    with ExitStack() as stack:
        served.start(stack)
        until(lambda: len(served.notices) >= 2 and not served.under_way())
    with ExitStack() as stack:  # A third start has nothing to do.
        served.start(stack)
    states = [run["state_type"] for run in served.read("flow_runs") if run["start_time"]]
    ended = "cancelled" if how == "stopped" else "crashed"
    assert served.told() == [(month, ended), (month, "succeeded")]
    assert sorted(states) == sorted([ended.upper(), "COMPLETED"])
    assert len(served.read("flow_runs", flow_runs={"tags": {"all_": ["catch-up"]}})) == 2
    assert len(list(project.out.glob("runs/*/*"))) == 1
    assert project.value("SELECT provision FROM capital_summary") == 10


@pytest.mark.slow
def test_faulty_months_a_backfill_and_a_restatement_from_the_server(served):
    project, deployment, due = served.project, served.deployment, f"{served.month:%Y-%m}"
    project.tape({"loan_id": "BORROWER-1", "balance": "BORROWER-2"}, name=f"{due}.csv")
    for month in ("2021-01", "2021-02"):
        project.tape({"loan_id": "BORROWER-3", "balance": int(month[-1])}, name=f"{month}.csv")
    with ExitStack() as stack:
        served.start(stack)
        until(lambda: served.notices)
        (schedule,) = served.read("deployments")[0]["schedules"]
        assert (schedule["active"], schedule["schedule"]["timezone"]) == (True, "Europe/Berlin")
        late = {"type": "SCHEDULED", "state_details": {"scheduled_time": "2001-02-03T05:00:00Z"}}
        served.ask(state=late)  # Its deadline is long past.
        served.ask(parameters={"as_of": "2021-01..2021-02"})
        until(lambda: len(served.notices) == 4)
        with no_report():
            lgdflow.approve(project.out, "2021-01", by="Chief risk officer")
        served.ask(parameters={"as_of": "2021-01"})
        served.ask(parameters={"as_of": "2021-01", "reason": "A new tape", "and_later": True})
        until(lambda: len(served.notices) == 7 and not served.under_way())
        served.ask(parameters={"asof": "2021-01"})
        served.ask(parameters={"as_of": "2021-13"})
        until(lambda: len(served.notices) == 9 and not served.under_way())
    refusals, served.notices = sorted(n["text"] for n in served.notices[7:]), served.notices[:7]
    assert any("There is no parameter asof" in text for text in refusals)
    assert any("2021-13" in text for text in refusals)

    both = [("2021-01", "succeeded"), ("2021-02", "succeeded")]
    assert served.told() == [
        (due, "failed"),
        ("2001-01", "failed"),
        *both,
        ("2021-01", "failed"),
        *both,
    ]
    assert "is approved" in served.notices[4]["text"]
    assert project.column(
        "SELECT restatement_reason FROM all_runs WHERE restatement_reason > ''"
    ) == ["A new tape"]
    assert "BORROWER-2" in next(project.out.glob(f"failures/{due}-*")).read_text()
    stored = {
        kind: deployment.post(f"/{kind}/filter")
        for kind in ("logs", "flow_runs", "task_runs", "deployments", "artifacts")
    }
    pages = " ".join(str(artifact["data"]) for artifact in stored["artifacts"])
    assert f"| Provisions | {served.notices[-1]['provision']} |" in pages
    assert "| balance | is not a plain number | 1 |" in pages
    assert {task["run_count"] for task in stored["task_runs"]} == {
        1
    }  # Bad input is not tried again.
    assert "BORROWER" not in str([served.notices, stored]) + served.log.read_text()
    pickled = [
        base64.b64decode(p.read_bytes()) for p in deployment.folder.glob("prefect/storage/*")
    ]
    assert pickled
    assert b"BORROWER" not in b"".join(pickled)
    assert "BORROWER" not in next(project.out.glob("runs/*/*/manifest.json")).read_text()


@pytest.mark.slow
def test_a_strict_runner_publishes_a_month_only_once_its_warnings_are_acknowledged(served):
    project, due = served.project, f"{served.month:%Y-%m}"
    project.tape({"pd": 0.02, "regulatory_pd": 0.02, "defaulted": False}, name=f"{due}.csv")
    with ExitStack() as stack:
        served.start(stack, "--strict")
        until(lambda: served.notices and not served.under_way())
        assert not list(project.out.glob("runs/*/*"))
        project.add(
            '[[acknowledgements]]\ncode = "no_rate"\nreason = "The loan bears no interest."\n'
            'owner = "Credit risk"\nexpires = 2999-12-31'
        )
        served.ask(parameters={"as_of": due})
        until(lambda: len(served.notices) == 2 and not served.under_way())
    assert served.told() == [(due, "failed"), (due, "succeeded")]
    assert "and it has these: no_rate. The details are in" in served.notices[0]["text"]
    details = next(project.out.glob(f"failures/{due}-*")).read_text()
    assert "\nWarning: loans: 1 loan has no interest rate" in details
    assert served.notices[1]["warnings"] == 0


@pytest.mark.slow
def test_the_example_calls_the_flow_and_deploys_it_to_a_work_pool(deployment, project):
    project.add('[report]\ntemplates = "."').write("report.html", "<p>Quick to lay out.</p>")
    example = [sys.executable, ROOT / "examples/prefect/close_books.py"]

    def command(*words):
        done = subprocess.run(
            words, env=deployment.environment, capture_output=True, text=True, cwd=project.folder
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    assert "Posting provisions of 10.00" in command(
        *example, "run", project.tape({}).config, "2026-10"
    )
    command("prefect", "work-pool", "create", "risk", "--type", "process")
    command(*example, "deploy", project.config, "risk")
    command(
        "prefect", "deployment", "run", "lgdflow-month-end/on-demand", "--param", "as_of=2026-11"
    )
    command("prefect", "worker", "start", "--pool", "risk", "--run-once")
    assert len(lgdflow.runs(project.out)) == 2

    (run,) = deployment.post("/flow_runs/filter", deployments={"name": {"any_": ["on-demand"]}})
    own = {"flow_runs": {"id": {"any_": [run["id"]]}}}
    until(lambda: deployment.post("/task_runs/count", **own) == len(MONTH_END))
    tasks = deployment.post("/task_runs/filter", **own)
    names = {task["id"]: task["name"] for task in tasks}
    edges = {
        t["name"]: {names[i["id"]] for i in t["task_inputs"].get("wait_for", [])} for t in tasks
    }
    assert edges["Seal and publish"] == {"Write the report", "Load the warehouse"}
    assert edges == {title: set(before) for title, before in waits_directly_for(MONTH_END).items()}
    logs = deployment.post("/logs/filter", logs={"flow_run_id": {"any_": [run["id"]]}})
    assert "Read 1 rows of tape, and rejected 0." in [line["message"] for line in logs]


@pytest.mark.slow
def test_a_transient_fault_is_tried_again(deployment, project):
    script = """
import sys
from datetime import date
from unittest import mock
from lgdflow.flows.month_end import month_end
from lgdflow.steps.bring_forward import models as carry_forward
real, failures = carry_forward.write_rows, [OSError(5, "Input/output error")]
def flaky(*arguments):
    if failures:
        raise failures.pop()
    real(*arguments)
carry_forward.write_rows = flaky
with mock.patch("lgdflow.steps.publish.report.pack"):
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
                or len(list(project.out.glob(".staging/*/scratch/sums/part-*"))) >= 1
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
