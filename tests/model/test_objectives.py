"""The table of cost terms."""

import random
from dataclasses import replace

import pytest

import metasched
from metasched.model import traits
from metasched.model.objectives import COST_TERMS
from metasched.runtime.engines import Engine, engine_of
from tests.shops import assert_is_proved, best_value
from tests.stages import draw_stage

VALUES = {
    "makespan": 9,
    "weighted-completion": 2 * 4 + 9,
    "weighted-tardiness": 0,
    "weighted-late-jobs": 0,
    "max-lateness": -1,
    "max-tardiness": 0,
    "weighted-flow-time": 2 * 3 + 7,
    "total-setup": 2,
}


def two_jobs(objective, **options):
    model = metasched.Model()
    model.add_job("a", [("M", 3)], release=1, due=6, weight=2)
    model.add_job("b", [("M", 3)], release=2, due=10)
    model.add_setup("M", "a", "b", 2)
    return model.build(objective=objective, **options)


@pytest.mark.parametrize("objective", COST_TERMS)
def test_each_term_has_its_value(objective):
    assert metasched.Schedule(two_jobs(objective), ((1,), (6,))).value == VALUES[objective]


def test_an_unknown_term_is_an_error_everywhere():
    problem = replace(two_jobs("makespan"), objective="earliness")
    uses = (
        lambda: two_jobs("earliness"),
        lambda: problem.traits,
        lambda: metasched.Schedule(problem, ((1,), (6,))).value,
        lambda: metasched.solve(problem, iterations=1),
        lambda: metasched.bound(problem),
    )
    for use in uses:
        with pytest.raises(metasched.InputError, match="unknown objective 'earliness'"):
            use()


def test_the_engine_for_projects_takes_every_trait():
    assert set(metasched.Trait) == traits.RCPSP_TRAITS | {metasched.Trait.OBJECTIVE_FUNCTION}


@pytest.mark.parametrize("seed", range(12))
def test_flow_time_on_parallel_machines_is_proved(seed):
    problem = draw_stage(random.Random(seed), 6, ["weighted-flow-time"])
    assert engine_of(problem) is Engine.PARALLEL_MACHINES
    assert_is_proved(metasched.solve(problem, iterations=10**6, workers=1), best_value(problem))


@pytest.mark.parametrize("cap", [None, 99])
def test_a_freeze_does_not_move_the_origin_of_flow_time(cap):
    problem = two_jobs("weighted-flow-time", max_makespan=cap)
    plan = metasched.Schedule(problem, ((1,), (20,)))
    result = metasched.solve(problem, start_from=plan, freeze_before=8, iterations=10**5, workers=1)
    assert (result.status, result.value, result.lower_bound) == ("optimal", 2 * 3 + 9, 15)
