"""A real Dask scheduler and two worker processes, on loopback."""

import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from click.testing import CliRunner
from distributed import Client

from aforo._cli import cli
from aforo._errors import AforoError
from aforo._pipeline import cluster as connection
from support import Utility, hours, small_town
from support.listeners import wait_for

DASK = [sys.executable, "-m", "dask"]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def started(folder, workers):
    meet = ["--scheduler-file", str(folder / "scheduler.json"), *LOOPBACK]
    commands = [["scheduler", "--port", "0", *meet], *[["worker", "--nthreads", "1", "--no-nanny", *meet]] * workers]
    processes = [subprocess.Popen([*DASK, *command], cwd=folder, stderr=subprocess.DEVNULL) for command in commands]
    try:
        with Client(scheduler_file=meet[1], timeout=120, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=120)
            yield client, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with started(tmp_path_factory.mktemp("dask"), workers=2) as (client, processes):
        yield client, processes[1:]


def fill(utility):
    small_town.fill(utility)
    for logger in range(24):
        rows = [(t, 25 + (logger + t.hour) % 7) for t in hours("2025-03-01", 72)]
        utility.drop(f"pressure/P{logger}.csv", "timestamp,pressure_m", [*rows, ("ayer", 1)])
    utility.drop("flow/no unit.csv", "timestamp,flow\n2025-03-01 00:00,1\n")
    return utility


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    town = fill(Utility(tmp_path_factory.mktemp("local")))
    town.run()
    return town


@pytest.mark.parametrize("on_dask", [False, True])
def test_one_projects_failure_stops_no_other(cluster, local, tmp_path, on_dask):
    shutil.copytree(local.root, tmp_path / "good")
    Utility(tmp_path / "bad", timezone="Nowhere")
    options = ["--dask", cluster[0].scheduler.address] * on_dask
    folders = [str(tmp_path / name) for name in ("bad", "good")]
    done = CliRunner().invoke(cli, ["compare", *folders, "--no-report", "--format", "json", *options])
    bad, good = json.loads(done.stdout)
    assert (done.exit_code, bad["outcome"], bad["nrw_pct"]) == (3, "failed", None)
    assert "not a time zone" in bad["message"]
    assert (good["project"], good["nrw_pct"]) == ("good", 30)


def test_workers_give_the_local_tables_even_if_one_is_killed(cluster, local, tmp_path):
    client, workers = cluster
    town = fill(Utility(tmp_path, f'[resources]\ndask_address = "{client.scheduler.address}"\n'))
    in_hand = []

    def kill_a_worker(message):
        if message == "Reading pressure: 2 of 24":
            in_hand.extend(len(tasks) for tasks in client.processing().values())
            workers[0].kill()

    town.run(progress=kill_a_worker)
    assert len(in_hand) == 2
    assert min(in_hand) > 0
    assert len(client.nthreads()) == 1
    assert town.tables("core", "marts", "quality") == local.tables("core", "marts", "quality")


def test_a_scheduler_that_is_down_is_named(cluster, monkeypatch):
    client, _ = cluster
    address = client.scheduler.address
    client.shutdown()
    monkeypatch.setattr(connection, "_WAIT_S", 1)
    with pytest.raises(AforoError, match="No Dask scheduler"), connection.dask_client(address):
        pass


@pytest.mark.parametrize(("victim", "said"), [(0, "was lost"), (1, "lost its last worker")])
def test_a_run_finishes_here_when_the_cluster_is_lost(local, tmp_path, monkeypatch, victim, said):
    monkeypatch.setattr(connection, "_WAIT_S", 3)
    with started(tmp_path, workers=1) as (client, processes):
        town = fill(Utility(tmp_path / "town", f'[resources]\ndask_address = "{client.scheduler.address}"\n'))
        client.close()
        outcome = town.run(progress=lambda message: message == "Reading pressure: 2 of 24" and processes[victim].kill())
    assert [said in problem for problem in outcome.problems] == [True]
    assert town.tables("core", "marts", "quality") == local.tables("core", "marts", "quality")


def test_compare_finishes_here_when_the_last_worker_is_lost(local, tmp_path, monkeypatch):
    monkeypatch.setattr(connection, "_WAIT_S", 3)
    first, second = small_town.fill(Utility(tmp_path / "first")), shutil.copytree(local.root, tmp_path / "second")
    with started(tmp_path, workers=1) as (client, processes), ThreadPoolExecutor() as pool:
        pool.submit(lambda: wait_for(lambda: list(first.project.store.glob("*.mark"))) and processes[1].kill())
        options = ["--no-report", "--format", "json", "--dask", client.scheduler.address]
        done = CliRunner().invoke(cli, ["compare", str(first.root), str(second), *options])
    assert (done.exit_code, [row["nrw_pct"] for row in json.loads(done.stdout)]) == (0, [30, 30])
    assert "lost its last worker" in done.stderr
