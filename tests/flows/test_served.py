"""`aforo schedule` and the flows, on a real Prefect server that one scheduled project starts and the rest share."""

import json
import os
import re
import subprocess
import sys
from contextlib import contextmanager, suppress

import httpx
import psutil
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from aforo._pipeline.history import past_runs
from support import AFORO, Utility, aforo, hours, small_town
from support.listeners import Webhook, dead_port, serving, wait_for

pytestmark = pytest.mark.skipif(os.name == "nt", reason="uses POSIX signals")
RARELY = '[schedule]\nnightly = "0 0 29 2 *"\nmonthly = "0 0 29 2 *"\n'  # so that none falls due in a test
LONG_AGO = "2020-01-01T00:00:00+00:00"
FAULT_IN_THE_LOAD = """
from aforo._cli import main
from aforo._store.loads import loading
def fail(*_):
    raise ValueError("cannot read " + "secret".upper())
loading.load_arrivals = fail
main()
"""


class Schedule:
    def __init__(self, utility, env, *options):
        self.log = utility.root.with_suffix(".log")
        with self.log.open("w") as output:
            command = [*AFORO, "schedule", "--project", utility.root, *options]
            env = os.environ | env | {"PREFECT_RUNNER_POLL_FREQUENCY": "1"}
            self.process = psutil.Popen(command, env=env, stdout=output, stderr=output)

    def says(self, pattern):
        def found():
            assert self.process.poll() is None, self.log.read_text()
            return re.search(pattern, self.log.read_text())

        return wait_for(found)

    def runs(self):
        found = []
        for child in self.process.children():
            with suppress(psutil.Error):
                if "aforo.flows._child" in child.cmdline():
                    found.append(child)
        return found

    def stop(self):
        """As systemd does: every process of the unit is signalled at once."""
        if self.process.poll() is None:
            unit = [*self.process.children(recursive=True), self.process]
            for process in reversed(unit):
                with suppress(psutil.NoSuchProcess):
                    process.terminate()
            assert self.process.wait(60) == 0
            assert not psutil.wait_procs(unit, 5)[1]
        assert "Traceback" not in self.log.read_text()


@contextmanager
def scheduled(utility, env, *options):
    schedule = Schedule(utility, env, *options)
    try:
        yield schedule
    finally:
        schedule.stop()


@pytest.fixture
def hook():
    with serving(Webhook()) as server:
        yield server


def failing(root, hook, more=""):
    utility = Utility(root, f'{RARELY}[notify]\nwebhook_url = "{hook.url}"\n{more}')
    utility.project.store.mkdir()
    (utility.project.store / "journal.jsonl").write_text("damaged\n")
    return utility


def owe(utility, *flows):
    utility.project.store.mkdir(exist_ok=True)
    (utility.project.store / "schedule.json").write_text(json.dumps(dict.fromkeys(flows, LONG_AGO)))


class Patient(httpx.HTTPTransport):
    """Asks again while Prefect answers that its database is busy, as Prefect's own client does."""

    def handle_request(self, request):
        def answer():
            response = httpx.HTTPTransport.handle_request(self, request)
            response.read()
            return None if response.status_code == httpx.codes.SERVICE_UNAVAILABLE else response

        return wait_for(answer, 60)


class Server:
    def __init__(self, town, schedule, home):
        self.town, self.schedule, self.home = town, schedule, home
        self.address = schedule.says(r"Prefect UI: (http://127\.0\.0\.1:\d+)")[1]
        self.api = httpx.Client(base_url=f"{self.address}/api", transport=Patient(), trust_env=False, timeout=60)
        self.env = {"PREFECT_HOME": str(home), "PREFECT_API_URL": f"{self.address}/api"}

    def all(self, things):
        return self.api.post(f"/{things}/filter").json()

    def deployments(self, utility):
        ours = [found for found in self.all("deployments") if found["parameters"]["project"] == str(utility.root)]
        assert len(ours) == len({found["entrypoint"] for found in ours})
        return {found["entrypoint"].removeprefix("aforo.flows._flows."): found for found in ours}

    def start(self, utility, flow="nightly"):
        path = f"/deployments/{self.deployments(utility)[flow]['id']}/create_flow_run"
        return self.api.post(path, json={}).raise_for_status().json()

    def end_of(self, run):
        def final():
            state = self.api.get(f"/flow_runs/{run['id']}").json()["state_type"]
            return state if state in ("COMPLETED", "FAILED", "CRASHED", "CANCELLED") else None

        return wait_for(final)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    town = Utility(folder / "town", RARELY)
    with dead_port() as port:
        pass
    with scheduled(town, {"PREFECT_HOME": str(folder / "prefect")}, "--port", str(port)) as schedule:
        schedule.says("Leave this running")
        yield Server(town, schedule, folder / "prefect")


def test_the_flows_notify_through_a_block_issue_and_tell_prefect_no_cell(server, hook):
    block = {"name": "ops", "url": hook.url, "json_data": {"subject": "{{subject}}", "body": "{{body}}"}}
    kind = server.api.get("/block_types/slug/custom-webhook").json()["id"]
    schemas = server.api.post("/block_schemas/filter", json={"block_schemas": {"block_type_id": {"any_": [kind]}}})
    saved = {"name": "ops", "data": block, "block_type_id": kind, "block_schema_id": schemas.json()[0]["id"]}
    server.api.post("/block_documents/", json=saved).raise_for_status()
    town = small_town.fill(server.town)
    town.configure(f'{RARELY}[notify]\nblock = "custom-webhook/ops"\n')
    flows = [("Norte", t, 5 + t.hour % 12 + 4 * (t.month == 2 and t.day >= 10)) for t in hours("2025-01-01", 24 * 59)]
    town.drop("flow/f.csv", "meter_id,timestamp,flow_lps", flows)
    town.drop("billing/no header.csv", "SECRET Pérez,SECRET Street 5,70\nSECRET López,SECRET Street 6,71\n")

    assert server.end_of(server.start(town, "monthly")) == "COMPLETED"
    assert hook.subjects == ["files were refused", "new leak event"]
    assert re.match(r"Norte: burst since 2025-02-10[ :\d]*, 4\.0 L/s", hook.received[1]["body"])
    assert {file.name for file in town.project.reports.glob("2025*")} == {
        f"2025-02-es.{s}" for s in ("html", "pdf", "xlsx")
    }
    assert "warehouse/aforo.duckdb" in server.all("artifacts")[0]["data"]
    stages = {"scan", "load", "compute", "check", "publish", "issue"}
    wait_for(lambda: stages <= {run["name"].split("-")[0] for run in server.all("task_runs")})

    town.drop("billing/more.csv", "account_id,zone_id,month,volume_m3\nlate,Z,2025-02,1\n")
    command = [sys.executable, "-c", FAULT_IN_THE_LOAD, "run", "--project", town.root]
    failed = subprocess.run(command, env=os.environ | server.env, capture_output=True, text=True)
    assert (failed.returncode, "SECRET" in failed.stderr) == (1, True)
    assert hook.subjects[2:] == ["the run failed"]
    wait_for(lambda: "while loading the files" in str(server.all("logs")))
    kept = [file for file in server.home.rglob("*") if file.is_file() and "ui" not in file.parts]
    assert not [file for file in kept if re.search(b"SECRET Street|read SECRET|SECRET[0-9]", file.read_bytes())]
    assert "SECRET" not in str(hook.received) + server.schedule.log.read_text()


def test_a_misspelt_block_does_not_silence_the_webhook(server, hook, tmp_path):
    town = failing(tmp_path, hook, 'block = "custom-webhook/opps"\n')
    done = aforo("run", cwd=town.root, env=server.env)
    assert (done.returncode, hook.subjects) == (1, ["the run failed"])
    assert "no block of that name" in done.stderr
    assert "no block of that name" in hook.received[0]["body"]


def test_a_killed_run_and_a_missing_folder_are_each_told_once(server, hook):
    town, schedule = server.town, server.schedule
    town.configure(f'{RARELY}[notify]\nwebhook_url = "{hook.url}"\n')
    wait_for(lambda: not schedule.runs())
    for count, is_ready in enumerate((schedule.runs, lambda: list(town.project.store.glob("*.mark"))), 1):
        run = server.start(town)
        wait_for(is_ready)
        schedule.runs()[0].kill()
        assert server.end_of(run) == "CRASHED"
        wait_for(lambda count=count: schedule.log.read_text().count("was killed") == count)
    assert [past.outcome for past in past_runs(town.project)[-2:]] == ["killed", "killed"]

    away = town.root.rename(town.root.with_name("away"))
    assert server.end_of(server.start(town)) == "FAILED"
    assert not town.root.exists()
    away.rename(town.root)
    assert hook.subjects == ["the run failed: it was killed"] * 2 + ["the run failed"]
    assert "is missing" in hook.received[-1]["body"]


def test_a_namesake_gets_its_own_deployments_and_makes_up_what_it_missed_once(server, hook, tmp_path):
    before, town = server.deployments(server.town), failing(tmp_path / "town", hook)
    owe(town, "nightly", "monthly")
    with scheduled(town, server.env) as schedule:
        schedule.says("The monthly run failed")
        assert "Stop it first" in aforo("schedule", cwd=town.root, env=server.env).stderr
    names = {found["name"] for found in server.deployments(town).values()}
    assert [re.fullmatch(r"town-\w{8}", name) is not None for name in names] == [True]
    assert [(found["id"], found["name"], found["paused"]) for found in server.deployments(server.town).values()] == [
        (found["id"], "town", False) for found in before.values()
    ]
    assert hook.subjects == ["the run failed"] * 2

    with scheduled(town, server.env) as schedule:
        schedule.says("Leave this running")
        run = server.start(town)
        assert server.end_of(run) == "FAILED"
    assert ("Making up" in schedule.log.read_text(), len(hook.received)) == (False, 3)
    assert {found["name"] for found in server.deployments(town).values()} == names


def test_an_earlier_versions_deployment_is_taken_over_and_fires_once_a_time(server, hook, tmp_path):
    town = failing(tmp_path / "Old Town", hook)
    flow_id = server.api.post("/flows/", json={"name": "aforo-nightly"}).json()["id"]
    old = {"name": "old-town", "entrypoint": "aforo.flows._flows.nightly", "parameters": {"project": str(town.root)}}
    schedules = [{"schedule": {"cron": "0 6 * * *"}, "active": True}]
    old_id = server.api.post("/deployments/", json=old | {"flow_id": flow_id, "schedules": schedules}).json()["id"]
    # A sixth field is the second, which spares waiting for the minute.
    with scheduled(town, server.env, "--cron", "* * * * * */10") as schedule:
        schedule.says("Starting the nightly run(?s:.*)run failed")
        deployment = server.deployments(town)["nightly"]
        assert (deployment["id"], len(deployment["schedules"])) == (old_id, 1)
    assert server.deployments(town)["nightly"]["paused"]
    assert len(hook.received) == len(re.findall("Starting the nightly|Making up the nightly", schedule.log.read_text()))


def test_web_pages_give_the_server_no_orders(server):
    port = httpx.URL(server.address).port
    for headers in (
        {"Origin": "https://evil.example"},
        {"Origin": "null"},
        {"Origin": f"http://127.0.0.1:{port + 1}"},
        {"Host": f"evil.example:{port}", "Origin": f"http://evil.example:{port}"},
        {"Host": f"127.0.0.1.evil.example:{port}"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Content-Type": "text/plain"},
        {"Content-Type": "application/x-www-form-urlencoded"},
    ):
        assert server.api.post("/flows/", json={"name": "evil"}, headers=headers).status_code == 403
    preflight = {"Origin": "https://evil.example", "Access-Control-Request-Method": "POST"}
    assert server.api.options("/flows/", headers=preflight).status_code == 403
    assert "evil" not in str(server.all("flows"))
    events = f"ws://127.0.0.1:{port}/api/events/in"
    options = {"subprotocols": ["prefect"], "proxy": None}
    with pytest.raises(InvalidStatus, match="403"), connect(events, origin="https://evil.example", **options):
        pass

    with connect(events, origin=server.address, **options):
        pass
    for origin in (server.address, f"http://localhost:{port}"):
        assert server.api.post("/flows/filter", headers={"Origin": origin}).is_success
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document", "Accept": "text/html"}
    page = httpx.get(server.address, headers=link, trust_env=False, follow_redirects=True)
    assert ("<html" in page.text.lower(), page.headers["X-Frame-Options"]) == (True, "DENY")


def test_with_the_api_down_the_audit_runs_and_says_so(server, hook, tmp_path):
    town = Utility(tmp_path / "town", f'{RARELY}[notify]\nwebhook_url = "{hook.url}"\n')
    town.run()  # here, where the libraries are loaded
    owe(town, "nightly")
    with dead_port() as port:
        env = server.env | {"PREFECT_API_URL": f"http://me:hunter2@127.0.0.1:{port}/api"}
        with scheduled(town, env) as schedule:
            schedule.says("Warehouse: ")
        done = aforo("run", cwd=town.root, env=env)
    assert (done.returncode, "does not answer" in done.stdout, "without Prefect" in done.stdout) == (0, True, True)
    assert hook.subjects == ["ran without Prefect"] * 2
    assert "hunter2" not in str(hook.received) + done.stdout + schedule.log.read_text()


def test_wrong_credentials_are_named_and_the_night_sends_one_message(server, hook, tmp_path):
    town = failing(tmp_path, hook)
    with serving(Webhook()) as locked:
        locked.status = 401
        done = aforo("run", cwd=town.root, env=server.env | {"PREFECT_API_URL": locked.url})
    assert (done.returncode, "credentials (401)" in done.stderr, "of its own" in done.stderr) == (1, True, False)
    assert hook.subjects == ["the run failed"]
    assert "credentials (401)" in hook.received[0]["body"]


def test_a_schedule_that_cannot_start_says_so_once_however_often_it_is_restarted(server, hook, tmp_path):
    town = Utility(tmp_path, f'[schedule]\nnightly = "at six"\n[notify]\nwebhook_url = "{hook.url}"\n')
    for _ in range(2):
        assert "not a cron" in aforo("schedule", cwd=town.root, env=server.env).stderr
    assert hook.subjects == ["the schedule did not start"]


def test_stopping_the_unit_in_mid_run_is_clean(server, hook):
    """Last, as it takes the server down."""
    town = server.town
    town.configure(f'{RARELY}[notify]\nwebhook_url = "{hook.url}"\n')
    server.start(town)
    wait_for(lambda: list(town.project.store.glob("*.mark")))
    server.schedule.stop()
    # A signal that lands inside a call to the system may come out as that call's error. People are told once either way.
    assert hook.subjects in (["the run failed: it was killed"], ["the run failed"])
    assert "Traceback" not in (server.home / "aforo-server.log").read_text()
