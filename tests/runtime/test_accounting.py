"""What a search counts and records: CPU time, stalls, a solver's counters and its version."""

import itertools
import json
import threading
import time

import numpy as np
import pytest

import metasched
from metasched.runtime.budget import new_budget
from metasched.runtime.cluster.delta_sync import DeltaSync
from metasched.runtime.plugin_loading import load_object
from metasched.runtime.registry import solver_named, version_of
from metasched.runtime.stepper import Stepper
from metasched.runtime.subsearch import Subsearch
from metasched.runtime.worker import WorkerState
from tests import plugins
from tests.support import T, no_wait


class Counts(plugins.Queue):
    version = "2.1"

    def step(self, worker):
        worker.record("steps")
        worker.record("halves", np.float32(0.5))
        super().step(worker)


def burn(seconds):
    until = time.thread_time() + seconds
    while time.thread_time() < until:
        pass


@pytest.mark.parametrize("workers", [1, 2])
def test_counters_are_summed_over_the_workers_and_saved(workers, tmp_path):
    result = metasched.solve(no_wait(T), Counts, iterations=10, workers=workers)
    metasched.write(result, tmp_path / "r.json")
    for one in (result, metasched.read_result(tmp_path / "r.json", result.problem)):
        assert (one.counters, one.solver_version) == ({"steps": 10 * workers, "halves": 5 * workers}, "2.1")
    assert result.cpu_seconds > 0


def test_counters_leave_a_subsearch_and_a_cluster_worker():
    class Inner(Stepper):
        def steps(self, worker):
            while True:
                worker.record("inner")
                yield 1

    here, there = (WorkerState(no_wait(T), 100) for _ in range(2))
    local, remote = DeltaSync(here), DeltaSync(there)
    worker = metasched.Worker(0, 1, np.random.default_rng(0), there)
    search = Subsearch(Inner(there.problem, None), worker, 1.0, alone=True)
    for _ in range(3):
        remote.read(local.write())
        search.step()
        there.cpu_seconds += 1
        local.read(remote.write())
    assert (here.counters, here.cpu_seconds) == ({"inner": 3}, 3)


@pytest.mark.parametrize("arguments", [("a", float("nan")), ("a", "1"), (1, 1)])
def test_a_counter_takes_only_a_name_and_a_finite_number(arguments):
    with pytest.raises(metasched.InputError, match="counter"):
        metasched.Worker(0, 1, None, WorkerState(no_wait(T))).record(*arguments)


def test_a_cpu_limit_ends_the_search_and_drives_its_progress():
    seen = []

    class Burns(plugins.Queue):
        def step(self, worker):
            burn(0.002)
            seen.append(worker.progress)

    result = metasched.solve(no_wait(T), Burns, cpu_limit=0.1, workers=1)
    assert (result.reason, result.cpu_seconds >= 0.1) == ("CPU limit", True)
    assert len(seen) <= 60
    assert seen == sorted(seen)
    assert seen[0] < seen[-1] <= 1


def test_the_threads_that_a_solver_starts_count_as_its_cpu_time():
    class Delegates(plugins.Queue):
        def step(self, worker):
            (thread := threading.Thread(target=burn, args=[0.05])).start()
            thread.join()

    if sum(thread.name == metasched.runtime.liveness.ROUND_THREAD for thread in threading.enumerate()):
        pytest.skip("an earlier test has left a search running")
    assert metasched.solve(no_wait(T), Delegates, iterations=1, workers=1).cpu_seconds >= 0.05


def test_a_stall_ends_the_search(run, t_file):
    solver = "--solver", "tests.plugins:Queue", "--workers", 1
    done = run("solve", t_file, "--no-wait", *solver, "--stall", 0.05, "--cpu-limit", 600, "--json")
    assert json.loads(done.out)["reason"] == "stalled"


def test_a_stall_alone_sets_a_time_limit_for_solvers_to_plan_by():
    limits = [new_budget(no_wait(T), *itertools.repeat(None, 5), stall=stall).seconds for stall in (0.1, 30)]
    assert limits == [10, 300]


def test_a_version_is_the_packages_or_a_hash_of_the_file(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    assert version_of(solver_named("ils")) == metasched.__version__
    assert version_of(pytest.Item) == pytest.__version__
    hashes = {version_of(plugins.Queue)}
    for text in ("class A: pass", "class A: pass  # changed"):
        (tmp_path / "a.py").write_text(text)
        hashes.add(version_of(load_object(f"{tmp_path}/a.py:A")))
    assert list(map(len, hashes)) == [8, 8, 8]
