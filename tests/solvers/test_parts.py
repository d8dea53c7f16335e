"""Users' parts in `tabu`, `ils` and `auto`, on each engine."""

import random
from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import metasched
from metasched import Decoder, Schedule
from metasched.evaluators.jit.running import run_to_end
from metasched.propagation.precedences import with_implied_lags
from tests import mixed
from tests.shops import best_value, draw_project, draw_waiting_shop
from tests.support import fewer

PROBLEMS = {
    "no-wait": metasched.generate("jobshop", 30, 4, no_wait=True),
    "no-wait plant": metasched.generate("plant", 12, 3, no_wait=True, objective="weighted-completion"),
    "job shop": metasched.generate("jobshop", 14, 12),
    "machines": metasched.generate("tardiness", 40, 2),
    "project": metasched.generate("project", 70),
}
SOLVERS = ("tabu", "ils", "auto")
on_each_engine = pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
in_each_solver = pytest.mark.parametrize("solver", SOLVERS)


def solve(problem, solver, iterations, **parts):
    off = {"bounds": False} if solver == "auto" else {}
    return metasched.solve(problem, solver, params=parts | off, iterations=iterations, workers=1)


def in_order(problem, rng=None):
    return Decoder(problem).schedule(range(len(problem.jobs)))


def delayed(schedule, ticks):
    def later(column):
        return [[placed[column] + ticks for placed in row] for row in schedule.placements]

    return Schedule(schedule.problem, later(1), schedule.machines, later(2))


@on_each_engine
@in_each_solver
def test_a_start_is_kept_until_it_is_beaten(problem, solver):
    good = metasched.solve(problem, "ils", iterations=300, workers=1).schedule
    assert solve(problem, solver, 1, start=lambda problem, rng: good).value <= good.value


@on_each_engine
@in_each_solver
def test_a_neighbourhood_is_asked_about_the_stated_problem(problem, solver):
    seen = []

    def moves(schedule, rng):
        seen.append(schedule)
        return metasched.neighbors(schedule, "order", rng)

    result = solve(problem, solver, 150, neighborhood=moves, start=in_order)
    assert seen
    assert all(one.problem is problem for one in seen)
    assert result.value < in_order(problem).value


@on_each_engine
@in_each_solver
def test_an_acceptance_rule_is_asked(problem, solver):
    asked = []

    def rule(count, progress, rng):
        asked.append(progress)
        return np.zeros(count)

    assert (
        solve(problem, solver, 5000 if problem is PROBLEMS["job shop"] else 1500, acceptance=rule).status
        == "feasible"
    )
    assert asked


@on_each_engine
@in_each_solver
def test_a_selection_is_asked(problem, solver):
    sizes = []

    def critical(schedule, size, rng):
        assert metasched.check(schedule) == []
        sizes.append(size)
        return metasched.critical_path(schedule)[:size]

    assert (
        solve(
            problem,
            solver,
            5000 if problem is PROBLEMS["job shop"] else 1500,
            selection=critical,
            start=in_order,
        ).status
        == "feasible"
    )
    assert sizes


@on_each_engine
@in_each_solver
def test_a_bound_counts_and_its_end_does_not_end_the_search(problem, solver):
    class Half:
        name, traits, is_bound, needs_schedule = "half", problem.traits, True, True

        def __init__(self, problem, params):
            pass

        def step(self, worker):
            worker.report_bound(worker.best.ticks // 2 + 1)
            worker.record("bound", worker.best.ticks // 2 + 1)
            worker.finish()

    short = metasched.solve(problem, "ils", iterations=300, workers=1).schedule
    result = solve(problem, solver, 300, bound=Half, start=lambda problem, rng: short)
    assert result.iterations == 300
    assert result.lower_bound >= result.counters["bound"] * problem.value_tick


@pytest.mark.parametrize("kind", ["no-wait", "job shop", "project"])
def test_a_propagator_raises_the_bound_to_what_it_refutes(kind):
    """It is wrong on purpose, so that none of ours could have refuted as much."""
    problem = PROBLEMS[kind]
    start = in_order(problem)

    def no_start_is_left(arrays, earliest, latest, limit):
        assert (earliest + arrays.duration <= limit).all()
        if limit < start.makespan:
            latest[0] = earliest[0] - 1

    parts = {"propagator": no_start_is_left, "start": in_order, "neighborhood": lambda schedule, rng: ()}
    result = solve(problem, "tabu", 10**7, **parts)
    assert (result.status, result.lower_bound) == ("optimal", start.value)


@given(st.integers(0, 10**6))
@fewer(0.4)
def test_a_propagator_that_does_nothing_leaves_the_bound_valid(seed):
    problem = (draw_project if seed % 2 else draw_waiting_shop)(
        random.Random(seed), 3, objectives=("makespan",)
    )
    if (best := best_value(problem)) is not None:
        result = solve(problem, "ils", 3000, propagator=lambda arrays, earliest, latest, limit: True)
        assert result.lower_bound <= best * problem.value_tick


@pytest.mark.parametrize("kind", ["no-wait", "job shop"])
@pytest.mark.parametrize("solver", ["tabu", "ils"])
def test_each_iteration_of_an_improving_chain_is_a_move(kind, solver):
    start = delayed(in_order(PROBLEMS[kind]), 300)
    parts = {"start": lambda problem, rng: start, "neighborhood": lambda one, rng: [delayed(one, -1)]}
    assert solve(start.problem, solver, 200, **parts).value == start.value - 200


@pytest.mark.parametrize("solver", ["tabu", "ils"])
def test_a_late_neighbour_is_seen_and_each_costs_one_iteration(solver):
    start = delayed(in_order(PROBLEMS["no-wait"]), 5)
    made = count()

    def moves(schedule, rng):
        for ticks in (*range(1, 100), -1):
            next(made)
            yield delayed(schedule, ticks)

    result = solve(start.problem, solver, 300, start=lambda problem, rng: start, neighborhood=moves)
    assert (result.value, next(made)) == (start.value - 3, 300)


def test_tabu_search_does_not_go_back_to_a_recent_schedule():
    start = delayed(in_order(PROBLEMS["job shop"]), 5)
    path = []

    def moves(schedule, rng):
        path.append(schedule.value - start.value)
        return [delayed(schedule, ticks) for ticks in (1, -1) if path[-1] + ticks >= 0]

    solve(start.problem, "tabu", 9, start=lambda problem, rng: start, neighborhood=moves)
    assert path[:5] == [0, 1, 2, 3, 4]


def swap(decoder, order, modes, rng):
    one, other = rng.integers(0, len(order)), rng.integers(0, len(order))
    order[one], order[other] = order[other], order[one]


SWAP = metasched.CompiledMove(swap)


@in_each_solver
def test_a_compiled_move_drives_the_search(solver):
    problem = PROBLEMS["no-wait"]
    results = [solve(problem, solver, 5000, neighborhood=SWAP, start=in_order) for _ in range(2)]
    assert results[0].schedule == results[1].schedule
    assert results[0].value < 0.9 * in_order(problem).value
    assert results[0].params["neighborhood"].startswith("swap")


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"start": lambda problem, rng: [0]}, "must be a Schedule"),
        ({"start": lambda problem, rng: Schedule.from_job_starts(problem, [0] * 14)}, "start is not valid"),
        ({"neighborhood": lambda schedule, rng: [[0]]}, "must yield schedules"),
        ({"selection": lambda schedule, size, rng: [10**6]}, "by numbers from 0 to 167"),
    ],
)
def test_a_faulty_part_is_named(parts, message):
    with pytest.warns(metasched.MetaschedWarning, match=message):
        solve(PROBLEMS["job shop"], "ils", 500, **parts)


@in_each_solver
def test_an_objective_function_that_rewards_delay_is_met(solver):
    model = metasched.Model()
    for job in range(3):
        model.add_job(job, [("M", 2), ("N", 3)], due=20 + 10 * job)
    result = metasched.solve(
        model.build(),
        solver,
        objective=lambda one: sum(abs(end - 20 - 10 * job) for job, end in enumerate(one.job_ends)) - 0.5,
        iterations=1500,
        workers=1,
    )
    assert (result.status, result.value, result.lower_bound) == ("feasible", -0.5, None)


@given(st.integers(0, 10**6), st.sampled_from(SOLVERS))
@fewer(0.5)
def test_an_objective_function_never_gets_a_wrong_status(seed, solver):
    problem = mixed.draw(seed)
    has_schedule = mixed.solve(problem, seed).schedule is not None
    result = metasched.solve(
        problem,
        solver,
        objective=lambda one: -sum(one.job_starts),
        iterations=100 if has_schedule else 5000,
        workers=1,
    )
    assert result.status != "optimal"
    assert result.status != ("infeasible" if has_schedule else "feasible")
    assert not result.warnings


@given(st.integers(0, 10**6))
@fewer(2)
def test_implied_lags_keep_the_optimum(seed):
    problem = mixed.draw(seed)
    if (pruned := run_to_end(with_implied_lags(problem))) is not problem:
        assert best_value(pruned) == best_value(problem)


def test_pruning_finds_schedules_under_tight_deadlines():
    found = {False: 0, True: 0}
    for seed in range(1, 5):
        shop = metasched.generate("jobshop", 15, 6, seed=seed, max_wait=10, objective="weighted-completion")
        ends = metasched.solve(shop, "ils", iterations=1000, workers=1).schedule.job_ends
        jobs = tuple(replace(job, deadline=end + 10) for job, end in zip(shop.jobs, ends, strict=True))
        for prune in found:
            found[prune] += solve(replace(shop, jobs=jobs), "ils", 400, prune=prune).schedule is not None
    assert found[True] == 4 > found[False]
