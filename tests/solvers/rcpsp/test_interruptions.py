"""Interruptible work with a choice of machines, with set-ups on resuming, or too long to split into ticks."""

import random

import numpy as np
import pytest

import metasched
from metasched.bounds.rcpsp import ticks
from metasched.encoding.rcpsp.activity_lists import SerialDecoder
from metasched.encoding.rcpsp.project import projects_of
from metasched.evaluators.rcpsp.serial_sgs import decode
from tests.mixed import ALL
from tests.shops import assert_agrees, assert_is_proved, best_value, draw_project


def solve(problem, solver="auto", **options):
    return metasched.solve(problem, solver, **{"iterations": 20_000, "workers": 1} | options)


def choice_with_final_setup(duration, **options):
    model = metasched.Model()
    model.add_job("a", family="x").add_operation("M1", duration, alternatives={"M2": duration + 1})
    model.add_setup("M1", "x", None, 10)
    return model.build(interruptible=True, **options)


@pytest.mark.parametrize("duration", [2, 2000])
@pytest.mark.parametrize("slack", [None, 3])
def test_a_final_setup_decides_the_machine(duration, slack):
    problem = choice_with_final_setup(duration, max_makespan=slack and duration + slack)
    assert_is_proved(solve(problem), duration + 1)
    assert solve(problem, "ils", iterations=50).value == duration + 1


@pytest.mark.parametrize("solver", ["ils", "tabu"])
def test_the_local_search_leaves_a_machine_that_soon_closes(solver):
    model = metasched.Model()
    model.add_job("a").add_operation("M1", 4, alternatives={"M2": 5}, interruptible=True)
    model.add_downtime("M1", 1, 50)
    assert solve(model.build(), solver, iterations=50).value == 5


def test_work_cannot_change_machines_to_meet_a_deadline():
    model = metasched.Model()
    for name in "abc":
        model.add_job(name, deadline=5).add_operation("M1", 3, alternatives={"M2": 3})
    model.add_job("other").add_operation("M3", 4)
    result = solve(model.build(interruptible=True))
    assert result.status == "infeasible"
    assert "job 'c' takes 3" in result.reason
    assert "other" not in result.reason


def test_three_operations_do_not_fit_two_machines():
    model = metasched.Model()
    for name in "abc":
        model.add_job(name, deadline=3).add_operation("M1", 3, alternatives={"M2": 3})
    assert solve(model.build(interruptible=True)).status == "infeasible"


@pytest.mark.parametrize(("reopens", "best"), [(3, 501), (10, None)])
def test_a_long_operation_leaves_the_rest_exact(reopens, best):
    model = metasched.Model()
    job = model.add_job("a", fixed_start=0)
    job.add_operation("M1", 1, max_duration=9)
    job.add_operation("M2", 1, max_wait=0)
    model.add_downtime("M2", 0, reopens)
    model.add_job("b").add_operation("M3", 501, interruptible=True)
    assert_is_proved(solve(model.build()), best)


def test_a_pause_costs_a_setup_but_going_straight_on_does_not():
    model = metasched.Model()
    model.add_job("a", family="x").add_operation("M", 6, interruptible=True)
    model.add_setup("M", "x", "x", 3)
    model.add_downtime("M", 4, 5)
    assert_is_proved(solve(model.build()), 9)


@pytest.mark.parametrize("setup", [1, 3])
def test_each_pause_counts_into_the_total_setup(setup):
    model = metasched.Model()
    model.add_job("a", family="x").add_operation("M", 7, interruptible=True)
    model.add_setup("M", "x", "x", setup)
    model.add_downtime("M", 3, 6, every=6)
    assert_is_proved(solve(model.build(objective="total-setup")), 2 * setup)


def test_the_look_ahead_knows_that_work_longer_than_a_shift_can_start():
    model = metasched.Model()
    model.add_job("late", [("M", 2)], release=3)
    model.add_job("long").add_operation("M", 30, interruptible=True)
    model.add_downtime("M", 8, 24, every=24)
    decoder = SerialDecoder(project := projects_of(model.build()).forward)
    while decode(project, decoder.partial, order := np.arange(2), 0) and decoder.make_room():
        pass
    assert order.tolist() == [1, 0]


@pytest.mark.parametrize("seed", range(12))
def test_restriction_and_relaxation_claim_nothing_false(seed, monkeypatch):
    monkeypatch.setattr(ticks, "MOST_TICKS", 4 + seed % 4)
    rng = random.Random(seed)
    while ticks.part_count(problem := draw_project(rng, 2, ("interruptible",), ALL, share=0.35))[1]:
        pass
    assert_agrees(solve(problem, "exact", iterations=1000), best_value(problem))
