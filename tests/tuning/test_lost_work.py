"""Signals that reach a run's process, and a database that is locked."""

import json
import os
import signal
import sqlite3
import threading
import time
from contextlib import closing

import pytest

import metasched
from metasched import InputError
from metasched.tuning import dispatch
from metasched.tuning.dispatch import Dispatcher
from tests import plugins
from tests.support import T, no_wait


def signalled(number, mark=None, hears_ctrl_c=False):
    """A solver whose process gets the signal in mid-run: once, or each time if no file marks that."""

    class Signalled(plugins.Queue):
        def __init__(self, problem, params):
            super().__init__(problem, params)
            if hears_ctrl_c:
                signal.signal(signal.SIGINT, signal.default_int_handler)

        def mishap(self, worker):
            if mark is None or not mark.exists():
                if mark is not None:
                    mark.touch()
                os.kill(os.getpid(), number)
                time.sleep(1)

    return Signalled


@pytest.mark.parametrize(
    ("name", "hears_ctrl_c"), [("SIGINT", False), ("SIGINT", True), ("SIGTERM", False), ("SIGHUP", False)]
)
def test_a_run_whose_process_gets_a_signal_is_stored_only_whole(name, hears_ctrl_c, tmp_path):
    solver = signalled(getattr(signal, name), tmp_path / "mark", hears_ctrl_c)
    runs = metasched.campaign(no_wait(T), solver, iterations=60, out=tmp_path)
    assert (tmp_path / "mark").exists()
    assert runs[["status", "iterations", "reason"]].to_numpy().tolist() == [
        ["feasible", 60, "iteration limit"]
    ]
    assert len((tmp_path / "runs.jsonl").read_text().splitlines()) == 1


def test_a_run_that_is_cut_off_each_time_has_failed(tmp_path):
    runs = metasched.campaign(no_wait(T), signalled(signal.SIGTERM), iterations=60, out=tmp_path)
    assert runs[["status", "reason"]].to_numpy().tolist() == [
        ["failed", "a signal cut it off 3 times in a row"]
    ]


def test_a_cut_off_run_that_the_first_release_stored_is_done_again(tmp_path):
    whole = metasched.campaign(no_wait(T), plugins.Queue, iterations=60, out=tmp_path)
    record = json.loads((tmp_path / "runs.jsonl").read_text()) | {"reason": "interrupted", "iterations": 3}
    (tmp_path / "runs.jsonl").write_text(json.dumps(record) + "\n")
    assert metasched.read_campaign(tmp_path).empty
    again = metasched.campaign(no_wait(T), plugins.Queue, iterations=60, out=tmp_path)
    assert again.drop(columns=["seconds", "cpu_seconds"]).equals(
        whole.drop(columns=["seconds", "cpu_seconds"])
    )


@pytest.fixture
def database(tmp_path):
    with closing(
        sqlite3.connect(tmp_path / "s.db", isolation_level=None, check_same_thread=False)
    ) as connection:
        yield connection


def tune(tmp_path, trials, parallel=1):
    options = {"trials": trials, "seeds": 2, "iterations": 1, "parallel": parallel, "racing": False}
    url = f"sqlite:///{tmp_path / 's.db'}?timeout=0.5"
    return metasched.tune(no_wait(T), plugins.Dial, out=tmp_path / "s", storage=url, **options)


LOCKED = "^the storage cannot be used: database is locked. Finished trials are kept"


@pytest.mark.parametrize("lock", ["EXCLUSIVE", "IMMEDIATE"])
def test_a_database_that_is_locked_at_the_start_gets_one_error(lock, database, tmp_path):
    for trials in (1, 2):
        database.execute(f"BEGIN {lock}")
        with pytest.raises(InputError, match=LOCKED):
            tune(tmp_path, trials)
        database.execute("ROLLBACK")
        assert len(tune(tmp_path, trials).trials) == trials


@pytest.mark.parametrize("lock", ["EXCLUSIVE", "IMMEDIATE"])
def test_a_lock_in_mid_study_loses_no_finished_trial(lock, database, tmp_path, monkeypatch):
    runs, run = [], Dispatcher.run

    def lock_in_the_third_trial(dispatcher, request):
        runs.append(request)
        if len(runs) == 5:
            database.execute(f"BEGIN {lock}")
        return run(dispatcher, request)

    monkeypatch.setattr(Dispatcher, "run", lock_in_the_third_trial)
    with pytest.raises(InputError, match=LOCKED):
        tune(tmp_path, 5)
    database.execute("ROLLBACK")
    assert list(tune(tmp_path, 5).trials["trial"]) == [0, 1, 2, 4, 5]
    assert len(runs) == 5 + 2 * 2


def test_a_lock_is_named_when_trials_run_side_by_side(database, tmp_path, monkeypatch):
    tune(tmp_path, 1)
    first = threading.Lock()

    def lock(*_):
        if first.acquire(blocking=False):
            database.execute("BEGIN EXCLUSIVE")

    monkeypatch.setattr(dispatch, "cpu_count", lambda: 2)
    monkeypatch.setattr(Dispatcher, "run", lock)
    with pytest.raises(InputError, match=LOCKED):
        tune(tmp_path, 5, parallel=2)
