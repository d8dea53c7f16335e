"""Conditional and forbidden parameters, functions as choices, and the total time."""

import json
import tomllib
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import pytest

import metasched
from metasched import InputError, MetaschedWarning
from metasched.tuning import campaign_report, race, tuner
from tests import plugins
from tests.tuning.test_tune import FEW, tune


@pytest.fixture(autouse=True)
def without_figures(monkeypatch):
    monkeypatch.setattr(campaign_report, "_write_figures", lambda *_: [])


class Pausing(plugins.Queue):
    name = "pausing"

    @dataclass(frozen=True)
    class Params:
        pause: str = metasched.param("long", choices=("long",), pluggable=True)

    def __init__(self, problem, params):
        self.problem, self.pause = problem, params.pause() if callable(params.pause) else 50

    def step(self, worker):
        worker.report(plugins.one_after_another(self.problem, self.pause))


def brief():
    return 1


def test_trials_heed_conditions_and_forbidden_combinations(tmp_path):
    rules = {
        "conditions": {"angle": {"colour": ["red", "blue"]}, "colour": {"care": True}},
        "forbidden": [{"colour": "blue", "angle": (0, 50)}, lambda params: params["angle"] > 90],
    }
    tuning = tune(tmp_path, trials=30, seeds=1, parallel=1, **rules)
    trials = tuning.trials
    assert len(trials) == 30 < trials["trial"].max()
    assert trials["param_colour"].notna().equals(trials["param_care"])
    assert trials["param_angle"].notna().equals(trials["param_colour"].isin(["red", "blue"]))
    assert trials["param_angle"].max() <= 90
    assert not (trials["param_angle"][trials["param_colour"] == "blue"] <= 50).any()
    assert tuning.importances.keys() == {"angle", "care", "colour"}
    assert "0 to 100, if colour is red, blue" in (tmp_path / "report.html").read_text()
    with pytest.raises(InputError, match="differs in its forbidden combinations"):
        tune(tmp_path, seeds=1, conditions=rules["conditions"])


def test_a_rare_allowed_setting_is_found_and_none_at_all_is_an_error(tmp_path):
    tuning = tune(tmp_path / "a", trials=3, params={"care": True}, forbidden=["angle=0..99"])
    assert list(tuning.trials["param_angle"]) == [0, 100, 100]
    with pytest.raises(InputError, match="random settings are forbidden"):
        tune(tmp_path / "b", forbidden=["care=true,false"])


def test_a_function_can_be_a_choice_and_win(tmp_path):
    tuning = tune(tmp_path, solver=Pausing, space={"pause": [brief]}, trials=2)
    assert (tuning.params, list(tuning.trials["param_pause"][1:])) == ({"pause": brief}, ["brief"])
    assert tuning.is_better
    assert "cannot hold the function brief" in (tmp_path / "best.toml").read_text().replace("\n#", "")


def test_the_command_takes_rules_and_a_function_from_a_file(run):
    Path("mine.py").write_text("def none():\n    return 0\n")
    metasched.write(FEW["shop0"], "shop.json")
    words = ["tune", "shop.json", "--seeds", 1, "--trials", 2, "--iterations", "0.1n", "--total-time", 9999]
    solver = ["--solver", "tests.tuning.test_space_rules:Pausing", "--space", "pause=long,mine.py:none"]
    assert run(*words, *solver, "--forbid", "pause=long", "--out", "s").status == 0
    assert tomllib.loads(Path("s/best.toml").read_text())["pause"] == "mine.py:none"
    wrong = run(*words, "--solver", "tests.plugins:Dial", "--condition", "angle:care=maybe", "--out", "t")
    assert "the condition of angle: parameter care must be true or false" in wrong.err


def test_the_total_time_ends_the_search_and_the_final_test_still_runs(tmp_path, monkeypatch):
    """The clock goes on by an hour whenever it is read."""
    clock = SimpleNamespace(monotonic=count(0, 3600).__next__)
    monkeypatch.setattr(race, "time", clock)
    monkeypatch.setattr(tuner, "time", clock)
    options = {"trials": 99, "parallel": 1, "racing": False, "space": {"angle": (60, 80)}}
    with pytest.warns(MetaschedWarning, match="no room for any trial"):
        tune(tmp_path, total_time=0, **options)
    tuning = tune(tmp_path, total_time=12.5 * 3600, **options)
    assert (len(tuning.trials), tuning.is_better) == (3, True)
    assert (
        json.loads((tmp_path / "study.jsonl").read_text().splitlines()[1])["user_attr"]["setting"]["format"]
        == 2
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"conditions": {"memory": {"care": True}}}, "unknown searched parameter 'memory'"),
        ({"conditions": {"angle": {"cure": True}}}, "the condition of angle: unknown parameter 'cure'"),
        ({"conditions": {"angle": "care=1", "care": "angle=1..5"}}, "form a cycle"),
        ({"forbidden": [{"colour": "pink"}]}, "a forbidden combination: unknown value of parameter colour"),
        ({"forbidden": [{}]}, "must be a dict of parameters"),
        ({"space": {"colour": [brief]}}, "unknown value of parameter colour"),
        ({"solver": Pausing, "space": {"pause": [lambda: 1, lambda: 2]}}, "two choices of pause are called"),
        ({"total_time": -1}, "the total time"),
    ],
)
def test_bad_rules_are_refused(options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        tune(tmp_path / "s", **options)
    assert not (tmp_path / "s").exists()
