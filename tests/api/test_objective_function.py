"""An objective that is the user's own function."""

import json
import math
from dataclasses import replace
from pathlib import Path

import pytest

import metasched
from metasched.model.presolve import presolve
from tests import plugins
from tests.support import T, model, no_wait


class Pauses(plugins.Queue):
    """Tries pauses from 49 down to 0, and claims a bound that holds for no function here."""

    traits = frozenset(metasched.Trait)

    def mishap(self, worker):
        worker.report_bound(0)


def near_fifty(schedule):
    """Least, at -0.1, if the last job starts at 49, which takes pauses of 12."""
    return abs(schedule.job_starts[-1] - 49) / 8 - 0.1


def solved(objective=near_fifty, **options):
    options = {"iterations": 60, "workers": 1} | options
    return metasched.solve(no_wait(T), Pauses, objective=objective, **options)


def test_the_search_follows_the_function_and_claims_no_bound():
    seen = []
    result = solved(callback=seen.append)
    assert (result.value, result.schedule.job_starts[-1]) == (-0.1, 49)
    assert (result.status, result.lower_bound, result.gap) == ("feasible", None, None)
    assert (result.objective, result.problem.objective_function) == ("near_fifty()", near_fifty)
    assert [one.value for one in seen] == [value for _, value in result.trace]
    assert {one.lower_bound for one in seen} == {None}


def test_a_closure_reaches_worker_processes():
    shift = 1e-12
    assert solved(lambda schedule: shift * near_fifty(schedule), workers=2).value == shift * -0.1


def test_a_target_is_reached_by_the_float_that_it_names():
    assert solved(lambda schedule: near_fifty(schedule) + 0.2, target=0.1, gap=100).reason == "target reached"


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda _: math.nan, "must return a finite number, not 'nan'"),
        (lambda _: None, "must return a finite number, not 'None'"),
        (lambda _: 1 / 0, "raised ZeroDivisionError: division by zero, at test_objective_function.py, line"),
    ],
)
def test_a_faulty_function_is_one_error(function, message):
    with pytest.raises(metasched.InputError, match=message):
        solved(function)


def test_bounds_and_plug_ins_that_do_not_declare_the_trait_refuse_it():
    problem = no_wait(T).with_objective(near_fifty)
    for call in (lambda: metasched.solve(problem, plugins.Queue), lambda: metasched.bound(problem)):
        with pytest.raises(metasched.UnsupportedError, match="objective-function"):
            call()


def test_the_horizon_reaches_the_cap_which_the_presolve_keeps():
    problem = model(T).build(max_makespan=5000).with_objective(near_fifty)
    assert problem.horizon == 5000
    assert presolve(problem).problem is problem


def test_a_named_objective_replaces_the_function():
    problem = no_wait(T)
    own = problem.with_objective(near_fifty)
    for back in (own.with_objective("makespan"), replace(own, objective="makespan")):
        assert (back, back.objective_function, back.fingerprint) == (problem, None, problem.fingerprint)
    with pytest.raises(metasched.InputError, match="needs due dates"):
        problem.with_objective("weighted-tardiness")


def test_the_hash_tells_functions_of_one_name_apart():
    def priced(prices):
        return no_wait(T).with_objective(lambda schedule: prices[0] * schedule.makespan).fingerprint

    assert priced([1, 2]) == priced([1, 2]) != priced([2, 2])


def test_a_frozen_plan_is_valued_by_the_function():
    plan = plugins.one_after_another(no_wait(T), 12)
    result = solved(start_from=plan, freeze_before=0, iterations=1)
    assert (result.value, result.lower_bound) == (-0.1, None)


def test_insert_keeps_the_waits_of_a_plan_that_still_fits():
    result = metasched.insert(
        no_wait(T).with_objective(near_fifty), plugins.one_after_another(no_wait(T), 12)
    )
    assert (result.status, result.value, result.lower_bound, result.moves) == ("feasible", -0.1, None, ())


def test_saved_files_never_reopen_silently_with_another_objective(tmp_path):
    result = solved()
    for suffix in ("json", "xlsx", "html"):
        metasched.write(result, tmp_path / f"r.{suffix}")
    assert "-0.1" in (tmp_path / "r.html").read_text(encoding="utf-8")
    for suffix in ("json", "xlsx"):
        assert metasched.read_result(tmp_path / f"r.{suffix}", result.problem).value == -0.1
        with pytest.warns(metasched.MetaschedWarning, match=r"saved with --objective near_fifty\(\)"):
            metasched.read_result(tmp_path / f"r.{suffix}", no_wait(T))
        metasched.write(result.problem, path := tmp_path / f"p.{suffix}")
        with pytest.raises(metasched.InputError, match="is a function"):
            metasched.read(path)
        assert metasched.read(path, objective="makespan").with_objective(near_fifty) == result.problem


def test_the_command_line_loads_a_function_only_if_its_flag_names_it(run, t_file):
    Path("cost.py").write_text(
        "open('loaded', 'w').close()\ndef late(plan):\n    return -plan.makespan / 4\n"
    )
    flags = "--objective", "cost.py:late"
    search = "--solver", f"{__name__}:Pauses", "--iterations", 3, "--workers", 1
    assert run("solve", t_file, "--no-wait", *flags, *search, "--out", "r.json").status == 0
    saved = json.loads(Path("r.json").read_text())
    assert (saved["value"], saved["lower_bound"], saved["gap"]) == (-32.75, None, None)
    assert run("check", t_file, "r.json", *flags).out == "valid (no-wait): late() -32.75\n"
    assert "late()" in run("describe", t_file, *flags).out

    Path("loaded").unlink()
    Path("cost.py").write_text(Path("cost.py").read_text() + "\n")
    problem = {"objective": "cost.py:late", "jobs": [{"operations": [{"machine": "M", "duration": 1}]}]}
    Path("p.json").write_text(json.dumps(problem))
    for words in (("check", t_file, "r.json"), ("solve", "p.json")):
        done = run(*words)
        assert (done.status, "give --objective" in done.err) == (2, True)
    assert not Path("loaded").exists()
