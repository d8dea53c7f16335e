"""A real scheduler with worker processes, on loopback."""

import json
import os
import subprocess
import sys
import threading
import time

import pytest

import metasched
from metasched import InputError, MetaschedWarning
from tests import plugins
from tests.support import ROOT, T, no_wait

distributed = pytest.importorskip("distributed")


class Site:
    def __init__(self, folder):
        self.folder, self.workers = folder, []
        notice = folder / "scheduler.json"
        self.scheduler = self._start(
            "scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", notice
        )
        wait_until(lambda: notice.exists() and notice.read_text().rstrip().endswith("}"))
        self.address = json.loads(notice.read_text())["address"]

    def _start(self, *words):
        command = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        return subprocess.Popen(command, cwd=self.folder, env=environment, stderr=subprocess.DEVNULL)

    def fill_up(self):
        while len(self.workers) < 2:
            self.workers.append(self._start("worker", self.address, "--nthreads", "1", "--no-nanny"))
        with distributed.Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        return self

    def kill_a_worker(self):
        worker = self.workers.pop()
        worker.kill()
        worker.wait()

    def close(self):
        for process in (*self.workers, self.scheduler):
            process.kill()
            process.wait()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def once_runs_have_ended(folder, action):
    def act():
        wait_until(
            lambda: (folder / "runs.jsonl").exists() and (folder / "runs.jsonl").read_text().count("\n") >= 4
        )
        action()

    threading.Thread(target=act).start()


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("cluster"))
    yield site
    site.close()


@pytest.fixture
def site(running):
    return running.fill_up()


@pytest.mark.parametrize(
    ("solver", "jobs", "iterations"),
    [("auto", 30, 60_000), ("exact", 13, 10**7), ("beam", 450, 3000), (plugins.Dawdles, 5, 30)],
)
def test_a_solve_is_the_same_as_on_one_machine(site, solver, jobs, iterations):
    problem = metasched.generate("jobshop", jobs, 5, no_wait=True)
    here = metasched.solve(problem, solver, iterations=iterations, workers=2)
    there = metasched.solve(problem, solver, iterations=iterations, cluster=site.address)
    assert (there.schedule, there.lower_bound, there.iterations) == (
        here.schedule,
        here.lower_bound,
        here.iterations,
    )


def test_so_is_a_solve_with_a_choice_of_machines(site):
    problem = metasched.generate("flexible", 12, 5)
    options = {
        "iterations": 60_000,
        "workers": 2,
        "start_from": metasched.solve(problem, iterations=1, workers=1),
    }
    here, there = (metasched.solve(problem, cluster=where, **options) for where in (None, site.address))
    assert (there.schedule, there.lower_bound) == (here.schedule, here.lower_bound)


def test_tables_that_workers_fill_together_prove_the_same_bound(site):
    from metasched.bounds.nowait.path import Path

    problem = metasched.generate("flowshop", 9, 4, no_wait=True)
    options = {"iterations": 10**7, "workers": 3, "start_from": metasched.earliest_fit(problem, range(9))}
    here, there = (metasched.solve(problem, Path, cluster=where, **options) for where in (None, site.address))
    assert there.lower_bound == here.lower_bound > metasched.bound(problem, "machine").lower_bound


def test_tuning_is_the_same_as_on_one_machine(site, shops, tmp_path):
    here, there = (
        metasched.tune(
            shops,
            plugins.Dial,
            trials=4,
            seeds=3,
            iterations=1,
            parallel=1,
            cluster=where,
            out=tmp_path / name,
        )
        for name, where in (("here", None), ("there", site.address))
    )
    assert there.trials.equals(here.trials)
    assert there.interval == here.interval


def test_a_plugin_that_the_workers_lack_is_refused(site, tmp_path, monkeypatch):
    (tmp_path / "only_here.py").write_text("from tests.plugins import Queue\nclass Local(Queue): pass")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match="No module named 'only_here'"):
        metasched.solve(no_wait(T), __import__("only_here").Local, cluster=site.address)


def test_a_solve_outlives_a_worker(site):
    problem, kills = metasched.generate("jobshop", 30, 5, no_wait=True), [site.kill_a_worker]
    with pytest.warns(MetaschedWarning, match="a worker died"):
        result = metasched.solve(
            problem, iterations=50_000, cluster=site.address, callback=lambda _: kills and kills.pop()()
        )
    assert (result.reason, result.iterations) == ("iteration limit", 100_000)


def test_a_campaign_outlives_a_worker_and_has_the_values_of_one_machine(site, shops, tmp_path):
    plan = {"solvers": [plugins.Dawdles, "ils"], "seeds": 8, "iterations": 20}
    once_runs_have_ended(tmp_path / "there", site.kill_a_worker)
    there = metasched.campaign(shops, **plan, cluster=site.address, out=tmp_path / "there")
    here = metasched.campaign(shops, **plan, out=tmp_path / "here")
    assert len(site.workers) == 1
    assert there.drop(columns=["seconds", "cpu_seconds"]).equals(
        here.drop(columns=["seconds", "cpu_seconds"])
    )
    assert (tmp_path / "there" / "runs.jsonl").read_text().count("\n") == 32


def test_a_campaign_keeps_its_runs_when_the_scheduler_dies(site, shops, tmp_path):
    once_runs_have_ended(tmp_path, site.scheduler.kill)
    with pytest.raises(InputError, match="the cluster failed"):
        metasched.campaign(
            shops, plugins.Dawdles, seeds=50, iterations=10, cluster=site.address, out=tmp_path
        )
    assert 4 <= len(metasched.read_campaign(tmp_path)) < 100
