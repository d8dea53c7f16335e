"""The public names, and what their functions say to an argument of the wrong type."""

import inspect
import warnings

import numpy as np
import pytest

import metasched
from tests.support import ROOT, T, no_wait


def valid_calls():
    problem = no_wait(T)
    result = metasched.solve(problem, "ils", iterations=1, workers=1)
    metasched.write(problem, "p.csv")
    metasched.write(result, "r.json")
    budget = {"iterations": 1, "workers": 1}
    return {
        "active_schedule": {"problem": problem, "order": [0, 1, 2]},
        "benchmark": {"name": "ta001"},
        "benchmark_set": {"names": "ta001-002"},
        "best_known": {"problem": problem},
        "arrays_of": {"problem": problem},
        "bound": {"problem": problem, "methods": "machine", "workers": 1},
        "critical_path": {"schedule": result.schedule},
        "Decoder": {"problem": problem},
        "dispatch": {"decoder": metasched.Decoder(problem), "rule": "spt"},
        "machine_sequences": {"schedule": result.schedule},
        "neh": {"decoder": metasched.Decoder(problem)},
        "neighbors": {"schedule": result.schedule, "name": "ruin", "rng": np.random.default_rng(0)},
        "campaign": {"problems": problem, "solvers": "ils", "out": "night", **budget},
        "check": {"schedule": result.schedule},
        "earliest_fit": {"problem": problem, "order": [0, 1, 2]},
        "generate": {"kind": "jobshop", "jobs": 2},
        "insert": {"problem": problem, "plan": result},
        "latest_fit": {"problem": problem, "order": [0, 1, 2]},
        "pair_windows": {"problem": problem, "first": 0, "second": 1},
        "read": {"path": "p.csv"},
        "read_campaign": {"folder": "night"},
        "ablation": {"folder": "night", "setting": "ils", "baseline": "ils"},
        "read_result": {"path": "r.json", "problem": problem},
        "reinsert": {"schedule": result.schedule, "jobs": [0]},
        "sequence_by_costs": {"durations": [1], "costs": [[0, 1]]},
        "shortest_tour": {"costs": [[0, 1], [1, 0]]},
        "solve": {"problem": problem, "solver": "ils", **budget},
        "to_one_machine": {"problem": problem},
        "tune": {"problems": problem, "solver": "ils", "out": "study", "trials": 1, "seeds": 1, **budget},
        "write": {"content": problem, "path": "p.txt"},
    }


def outcome(function, arguments):
    try:
        with warnings.catch_warnings(action="ignore"):
            function(**arguments)
    except Exception as error:
        return error
    return None


def test_an_argument_of_the_wrong_type_is_an_input_error(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    escaped = {}
    for name, valid in valid_calls().items():
        function = getattr(metasched, name)
        for key, parameter in inspect.signature(function).parameters.items():
            if not isinstance(parameter.default, bool):
                error = outcome(function, valid | {key: object()})
                if not isinstance(error, metasched.InputError):
                    escaped[name, key] = error
    assert escaped == {}


@pytest.mark.parametrize("name", metasched.__all__)
def test_a_public_name_exists_and_is_in_the_manual(name):
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    assert hasattr(metasched, name)
    assert name in manual
