"""A problem without latest dates gets a schedule if it has one, even where every heuristic fails."""

import random
from dataclasses import replace

import pytest

import metasched
from metasched.model.traits import RCPSP_TRAITS
from metasched.solvers.rcpsp.one_by_one import OneByOne
from tests.shops import FEATURES, HARSH, assert_agrees, assert_is_proved, best_value, draw_project

UNDATED = (*(one for one in FEATURES if one not in ("deadlines", "pins", "cap")), *HARSH, "interruptible")


class Alone(OneByOne):
    name = "alone"
    traits = RCPSP_TRAITS


def solve(problem, solver="auto", **options):
    return metasched.solve(problem, solver, **{"iterations": 5000, "workers": 1} | options)


@pytest.mark.parametrize("seed", range(18))
def test_jobs_one_by_one_give_a_schedule_just_if_there_is_one(seed):
    problem = draw_project(
        random.Random(seed), 3, ("max-waits", "no-machine")[: 1 + seed % 2], UNDATED, share=0.4
    )
    # CP-SAT need only find any schedule.
    jobs = tuple(replace(job, due=10**4) for job in problem.jobs)
    problem = replace(problem, jobs=jobs, objective="max-tardiness")
    result, best = solve(problem, Alone), best_value(problem)
    assert_agrees(result, best)
    assert (result.schedule is None) == (best is None)


def shifts_that_need_stretching(jobs):
    """The oven and the press are never open at times that follow each other, unless the cart waits."""
    model = metasched.Model()
    for name in range(jobs):
        job = model.add_job(name)
        job.add_operation("oven", 2 + name % 2, interruptible=name == 0)
        job.add_operation("cart", 1, max_duration=9, max_wait=0)
        job.add_operation("press", 2, max_wait=0)
    model.add_downtime("oven", 3, 12, every=12)
    model.add_downtime("press", -3, 7, every=12)
    return model


def test_hundreds_of_jobs_that_must_stretch_get_a_schedule():
    result = solve(shifts_that_need_stretching(600).build(), iterations=200)
    assert result.warnings == ()
    assert result.value == 599 * 12 + 9


def test_one_job_that_fits_nowhere_is_named_among_hundreds():
    model = shifts_that_need_stretching(600)
    model.add_job("huge").add_operation("oven", 4)
    result = solve(model.build(), iterations=500)
    assert result.status == "infeasible"
    assert "job 'huge'" in result.reason


def test_a_job_that_fits_only_before_the_shifts_begin_goes_first():
    model = metasched.Model()
    for name in range(20):
        model.add_job(name, [("oven", 3)])
    model.add_job("long", [("oven", 8)])
    model.add_downtime("oven", 8, 14, every=10)
    assert solve(model.build(), Alone).schedule.job_starts[-1] == 0


@pytest.mark.parametrize(("solver", "max_wait"), [("auto", 2), ("exact", 2), (Alone, 3)])
def test_another_job_bridges_a_setup_within_a_job(solver, max_wait):
    model = metasched.Model()
    job = model.add_job("long")
    job.add_operation("M", 1, family="x")
    job.add_operation("M", 1, family="y", min_wait=2, max_wait=max_wait)
    model.add_job("short").add_operation("M", 2, family="z")
    model.add_setup("M", "x", "y", 9)
    result = solve(model.build(), solver)
    assert_is_proved(result, 4) if max_wait == 2 else assert_agrees(result, 4)
    assert result.schedule is not None


def test_a_setup_within_a_job_is_bridged_among_many_jobs_too():
    model = metasched.Model()
    job = model.add_job("long")
    job.add_operation("M", 1, family="x")
    job.add_operation("M", 1, family="y", min_wait=2, max_wait=2)
    for number in range(30):
        model.add_job(number).add_operation("M", 2, family="z")
    model.add_setup("M", "x", "y", 9)
    result = solve(model.build(), "auto")
    assert result.warnings == ()
    assert result.value == 62
    by_function = metasched.solve(
        model.build(), objective=lambda one: one.makespan, iterations=300, workers=1
    )
    assert (by_function.warnings, by_function.value) == ((), 62)


def draw_tied_job(rng, scale):
    """One job without waits, in which long interruptible steps run between short ones, all in shifts."""
    period, steps = 12 * scale, []
    model = metasched.Model()
    job = model.add_job("J")
    for machine in range(rng.randint(2, 5)):
        opens, hours = rng.randrange(period), rng.randint(2 * scale, 8 * scale)
        may_pause = rng.random() < 0.6
        duration = rng.randint(scale, 20 * scale) if may_pause else rng.randint(1, hours)
        job.add_operation(machine, duration, interruptible=may_pause, max_wait=0 if machine else None)
        model.add_downtime(machine, opens + hours - 2 * period, opens - period, every=period)
        steps.append((duration, may_pause, {(opens + tick) % period for tick in range(hours)}))
    return model.build(), period, steps


def fits_the_shifts(period, steps):
    """Follow the times of day at which each step can end. A step that may pause can end in any open tick."""
    ends = set(range(period))
    for duration, may_pause, open_ticks in steps:
        if may_pause:
            ends = {(tick + 1) % period for tick in open_ticks} if ends & open_ticks else set()
        else:
            fitting = (end for end in ends if all((end + k) % period in open_ticks for k in range(duration)))
            ends = {(start + duration) % period for start in fitting}
    return bool(ends)


def test_long_interruptible_work_pauses_to_meet_the_next_shift():
    feasible = 0
    for seed in range(40):
        problem, period, steps = draw_tied_job(random.Random(seed), 60)
        if fits_the_shifts(period, steps):
            feasible += 1
            assert solve(problem, "ils", iterations=1).schedule is not None, seed
    assert feasible >= 10
