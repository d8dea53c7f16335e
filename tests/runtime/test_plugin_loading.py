"""Plug-ins from a file or a module."""

import sys
from pathlib import Path

import pytest

import metasched
from metasched.runtime.parameters import Spec, checked_value
from metasched.runtime.plugin_loading import is_reference, load_object
from tests.support import T, no_wait

SOURCE = """
from dataclasses import dataclass
import metasched

def seven():
    return 7

class Spaced:
    name, traits = "spaced", metasched.NO_WAIT

    @dataclass(frozen=True)
    class Params:
        pause: str = metasched.param("none", choices=["none"], pluggable=True)

    def __init__(self, problem, params):
        self.problem, self.pause = problem, 0 if params.pause == "none" else params.pause()

    def step(self, worker):
        starts = [job * (20 + self.pause) for job in range(3)]
        worker.report(metasched.Schedule.from_job_starts(self.problem, starts))
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("spaced.py").write_text(SOURCE)
    yield
    sys.modules.pop("spaced", None)


def test_references_are_told_from_names_and_settings():
    assert all(map(is_reference, ["a.py:B", r"C:\my work\a.py:B", "pack.module:Outer.inner"]))
    assert not any(map(is_reference, ["tabu", "tabu:tenure=3", "a.py", "1:20", None]))


@pytest.mark.parametrize(("home", "workers"), [("spaced.py", 2), ("spaced", 1)])
def test_a_solver_and_its_parameter_come_from_a_file_or_module(home, workers):
    params = {"pause": f"{home}:seven"}
    result = metasched.solve(no_wait(T), f"{home}:Spaced", params=params, iterations=9, workers=workers)
    assert (result.solver, result.schedule.job_starts) == ("spaced", [0, 27, 54])
    assert result.params == {"pause": "seven"}


def test_a_file_is_run_again_only_if_it_has_changed():
    assert load_object("spaced.py:Spaced") is load_object("./spaced.py:Spaced")
    Path("spaced.py").write_text(SOURCE.replace("7", "8"))
    assert load_object("spaced.py:seven")() == 8


@pytest.mark.parametrize(
    ("reference", "message"),
    [
        ("gone.py:Spaced", "there is no file gone.py"),
        ("gone:Spaced", "No module named 'gone'"),
        ("spaced.py", "name the class in the file too"),
        ("spaced.py:Spacd", "did you mean 'Spaced'"),
        ("spaced.py:seven", "spaced.py:seven: the solver 'seven' must be a class"),
        ("broken.py:Spaced", "ZeroDivisionError: division by zero, at broken.py, line 2"),
    ],
)
def test_a_bad_reference_is_one_error(reference, message):
    Path("broken.py").write_text("\n1 / 0\n")
    with pytest.raises(metasched.InputError, match=message):
        metasched.solve(no_wait(T), reference)


def test_checking_a_saved_value_loads_no_code():
    with pytest.raises(metasched.InputError, match=r"only if you give --param pause=spaced\.py:seven"):
        checked_value("pause", "spaced.py:seven", Spec("none", pluggable=True))


def test_the_command_solvers_describes_a_class_in_a_file(run):
    assert "pause=none" in run("solvers", "spaced.py:Spaced").out
