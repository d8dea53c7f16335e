"""The design of a campaign: scaled budgets, targets, grids, references, and the user's own code."""

import json
import shutil
from pathlib import Path

import pandas
import pytest

import metasched
from metasched import InputError, MetaschedWarning
from metasched.tuning import campaign_report
from metasched.tuning.limits import Limits, budget_in_words
from metasched.tuning.plan import named_configs
from tests import plugins
from tests.tuning import released

STORED = Path(__file__).parent / "stored"
PLUGIN = """
from dataclasses import dataclass
import metasched

def backwards(jobs):
    return jobs[::-1]

def first_start(schedule):
    return schedule.job_starts[0] + 0.5

class Mine:
    name = "mine"
    version = "1.0"
    traits = metasched.NO_WAIT | {metasched.Trait.OBJECTIVE_FUNCTION}

    @dataclass(frozen=True)
    class Params:
        order: str = metasched.param("plain", choices=("plain",), pluggable=True)

    def __init__(self, problem, params):
        self.problem = problem
        self.order = params.order if callable(params.order) else list

    def step(self, worker):
        worker.record("steps", 1)
        order = self.order(list(range(len(self.problem.jobs))))
        plan = metasched.earliest_fit(self.problem.with_objective("makespan"), order)
        worker.report(metasched.Schedule(self.problem, plan.starts))
"""


@pytest.fixture(autouse=True)
def without_figures(monkeypatch):
    """test_paper.py looks at them."""
    monkeypatch.setattr(campaign_report, "_write_figures", lambda *_: [])


def test_a_budget_scales_with_each_instance_and_has_one_spelling():
    shop = metasched.generate("jobshop", 30, 10)
    limits = Limits("0.030 * n * m", "0.35n", 1, None, None, "2", "1e-2n").checked([shop])
    assert limits == Limits("0.03nm", "0.35n", 1, None, None, 2.0, "0.01n")
    assert limits.on(shop) == Limits(9.0, 11, 1, None, None, 2.0, 0.3)
    assert "machines or 2 CPU s or 0.35 iterations" in budget_in_words(limits._asdict())


def test_each_instance_runs_with_its_own_budget_and_target(tmp_path):
    shops = {str(jobs): metasched.generate("jobshop", jobs, 3, no_wait=True) for jobs in (4, 6)}
    options = {"iterations": "2nm", "out": tmp_path}
    runs = metasched.campaign(shops, plugins.Dial, target={"4": 10**6, "6": 1}, **options)
    assert list(runs["reason"]) == ["target reached", "iteration limit"]
    assert runs["iterations"][1] == 36
    with pytest.raises(InputError, match="'6' ran with the target 1, not 2"):
        metasched.campaign(shops, plugins.Dial, target={"4": 10**6, "6": 2}, **options)


def test_benchmarks_bring_their_references_and_a_given_one_wins(run, tmp_path):
    shops = metasched.benchmark_set("ta001-002", no_wait=True)
    other = metasched.generate("flowshop", 20, 5, no_wait=True)
    options = {"iterations": 1, "out": tmp_path / "c"}
    runs = metasched.campaign([*shops, other], plugins.Dial, reference={"ta002": 1600}, **options)
    assert list(runs["reference"].fillna(0)) == [1486, 1600, 0]
    assert list(runs["gap"][:2]) == pytest.approx(list(100 * (runs["value"] / runs["reference"] - 1))[:2])
    assert pandas.read_csv(tmp_path / "c" / "runs.csv")["gap"].equals(runs["gap"])
    assert (
        "references are from PyJobShop/Experiments; the values given"
        in (tmp_path / "c/tables.md").read_text()
    )
    assert metasched.campaign(shops, plugins.Dial, **options).equals(runs)
    Path("plan.toml").write_text('files = ["bench:ta001"]\nno_wait = true\ntarget = "reference + 50%"')
    words = ["--solver", "tests.plugins:Dial", "--grid", "angle=1,2", "--iterations", "0.1n", "--out", "d"]
    assert run("campaign", "plan.toml", *words).status == 0
    assert json.loads(Path("d/campaign.json").read_text())["instances"][0]["target"] == 2229
    assert list(metasched.read_campaign("d")["solver"]) == ["dial:angle=1", "dial:angle=2"]


def test_a_grid_multiplies_only_the_solvers_that_leave_its_parameters_open(shops):
    solvers = {"a": plugins.Dial, "b": (plugins.Dial, {"angle": 9}), "c": plugins.Queue}
    configs = named_configs(solvers, None, shops, {"colour": "red, blue", "angle": range(2)})
    assert list(configs) == [
        *(f"a:colour={colour}:angle={angle}" for colour in ("red", "blue") for angle in (0, 1)),
        *("b:colour=red", "b:colour=blue", "c"),
    ]
    assert configs["b:colour=blue"].params == {"angle": 9, "colour": "blue"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_limit": "2m"}, "time limit must be a number, or a multiple of jobs"),
        ({"iterations": "1.5"}, "iterations must be a whole number, or"),
        ({"cpu_limit": -1}, "CPU limit"),
        ({"target": "reference"}, "'shop1' has no reference to take its target from"),
        ({"target": "reference*2"}, r"as reference\+2%"),
        ({"target": {"shop1": 5}}, "'shop2' has no target"),
        ({"grid": {"angel": [1]}}, "did you mean 'angle'"),
        ({"grid": {"angle": []}}, "has no values"),
        ({"grid": {"angle": [1, 999]}}, "dial:angle=999: parameter angle must be from"),
        ({"grid": {"angle": [1]}, "params": {"angle": 2}}, "both fixed and on the grid"),
        ({"baseline": "dail"}, "unknown baseline 'dail'"),
    ],
)
def test_a_bad_design_is_refused_before_anything_is_written(options, message, shops, tmp_path):
    with pytest.raises(InputError, match=message):
        metasched.campaign(shops, plugins.Dial, out=tmp_path / "c", **options)
    assert not (tmp_path / "c").exists()


def test_a_plan_runs_the_users_solver_function_and_objective_from_a_file(run, shops):
    Path("own").mkdir()
    Path("own/mine.py").write_text(PLUGIN)
    metasched.write(shops["shop1"], "own/shop.json")
    Path("own/plan.toml").write_text(
        'files = ["shop.json"]\nobjective = "mine.py:first_start"\niterations = 3\ncpu_limit = 500\n'
        'stall = 400\nout = "c"\nsolvers = ["mine.py:Mine", "mine.py:Mine:order=mine.py:backwards"]'
    )
    assert run("campaign", "own/plan.toml").status == 0
    runs = metasched.read_campaign("own/c")
    assert list(runs["solver"]) == ["mine", "mine:order=backwards"]
    assert runs["value"][0] == 0.5 < runs["value"][1]
    assert (list(runs["counter_steps"]), list(runs["solver_version"])) == ([3, 3], ["1.0", "1.0"])
    assert runs["cpu_seconds"].notna().all()
    key = "own/c", runs["instance"][0], "mine", 1
    stored = metasched.read_run(*key, objective="own/mine.py:first_start")
    assert (stored.value, stored.counters, stored.solver_version) == (0.5, {"steps": 3}, "1.0")
    with pytest.raises(InputError, match=r"minimised the function first_start\(\), which is not stored"):
        metasched.read_run(*key)
    Path("own/mine.py").write_text(PLUGIN.replace('"1.0"', '"2.0"'))
    assert "'mine' in version 1.0, and it is now version 2.0" in run("campaign", "own/plan.toml").err
    Path("own/mine.py").write_text(PLUGIN.replace("0.5", "0.25"))
    assert "objective function have changed" in run("campaign", "own/plan.toml").err


def test_each_engine_keeps_its_own_stored_parameters(tmp_path):
    problems = {"rigid1": released.RIGID["rigid1"]} | released.WAITING
    released.campaign("mixed", tmp_path, problems=problems)
    path = tmp_path / "campaign.json"
    document = json.loads(path.read_text())
    (solver,) = document["solvers"]
    assert (solver["engine"], list(solver["other_engines"])) == ("nowait", ["jobshop"])
    solver["other_engines"]["jobshop"]["tenure"] = 17
    path.write_text(json.dumps(document))
    with pytest.warns(MetaschedWarning, match="'tabu' keeps its stored tenure=17"):
        released.campaign("mixed", tmp_path, problems=problems, seeds=2)
    assert metasched.read_run(tmp_path, "waiting", "tabu", 2).params == solver["other_engines"]["jobshop"]
    assert metasched.read_run(tmp_path, "rigid1", "tabu", 2).params == solver["params"]


def test_a_folder_of_version_1_becomes_one_of_version_2_and_says_what_it_lacked(tmp_path):
    folder = shutil.copytree(STORED / "0.1.0" / "campaign-mixed", tmp_path / "c")
    with pytest.warns(MetaschedWarning) as caught:
        released.campaign("mixed", folder, problems=released.WAITING)
    assert "did not record the parameters of 'tabu'" in " ".join(str(one.message) for one in caught)
    document = json.loads((folder / "campaign.json").read_text())
    assert (document["format"], [one["size"] for one in document["instances"]]) == (
        2,
        [[7, 3]] * 3 + [[6, 4]],
    )
