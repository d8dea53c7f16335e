"""The solvers and bounds for shared resources and interruptions, against CP-SAT."""

import csv
import random
from itertools import chain

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import metasched
from metasched.bounds.jobshop.search import Search as Learning
from metasched.bounds.rcpsp.energy import subset_bound
from metasched.bounds.rcpsp.rules import disjunction_ratio, rules_for
from metasched.bounds.rcpsp.search import Search
from metasched.encoding.rcpsp.activity_lists import SerialDecoder, in_order_of
from metasched.encoding.rcpsp.project import projects_of
from metasched.evaluators.jit.running import run_to_end
from metasched.exact.rcpsp.preemptive.tree import EVERY_LEVEL, PreemptiveTree, is_preemptive_job_shop
from metasched.model.variants import with_jobs
from metasched.propagation.events import events_of
from tests.shops import assert_agrees, assert_is_proved, best_value, draw_project, projects
from tests.support import DATA, fewer, needs_data

PAUSING = {"sure": ("interruptible",)}
HARD_TO_DECODE = ("alternatives", "setups", "stretching", "max-waits")
rngs = st.randoms(use_true_random=True)


class LearningAlone(Learning):
    traits = Learning.traits | {metasched.Trait.CAPACITY}


def solve(problem, solver="auto", **options):
    return metasched.solve(problem, solver, **{"iterations": 200_000, "workers": 1} | options)


def small_project(rng, jobs=9):
    params = {"capacity": rng.choice([3, 10]), "share": rng.choice([0.7, 1]), "links": rng.choice([0.2, 1])}
    return metasched.generate("project", jobs, 2, seed=rng.randrange(10**6), params=params)


def preemptive_shop(rng, jobs=4):
    model = metasched.Model()
    for name in range(jobs):
        route = [(rng.randrange(3), rng.choice([0, 1, 2, 3, 4, 6])) for _ in range(rng.randint(1, 3))]
        model.add_job(
            name, [*route, (rng.randrange(3), 2)][:: rng.choice([1, -1])], release=rng.choice([0, 0, 3])
        )
    return model.build(interruptible=True)


@given(projects(2, 5))
def test_exact_equals_cp_sat_with_all_features_mixed(problem):
    assert_is_proved(solve(problem, "exact"), best_value(problem))


@given(projects(3, 5) | rngs.map(small_project))
def test_the_learning_search_alone_finds_the_optimum(problem):
    assert_is_proved(solve(problem, LearningAlone), best_value(problem))


@fewer(0.3)
@given(projects(1, 3, **PAUSING))
def test_exact_equals_cp_sat_with_interruptions(problem):
    assert_is_proved(solve(problem, "exact", iterations=20_000), best_value(problem))


@fewer(0.3)
@given(projects(1, 3))
def test_the_peer_model_equals_the_oracle(problem):
    assert_is_proved(solve(problem, "cpsat"), best_value(problem))


@given(projects(1, 8) | projects(1, 8, **PAUSING), rngs)
def test_any_list_decodes_to_a_valid_schedule_with_its_true_value(problem, rng):
    if solve(problem, "ils", iterations=1).status != "infeasible":
        decoder = SerialDecoder(project := projects_of(problem).forward)
        for _ in range(10):
            if found := decoder.candidate(
                np.array(rng.sample(range(project.activities), project.activities))
            ):
                assert metasched.check(schedule := found.as_schedule(problem)) == []
                assert schedule.ticks == found.ticks


@given(rngs)
def test_no_list_fails_to_decode_where_only_resources_bind(rng):
    problem = draw_project(rng, 6, features=(), objectives=["makespan"])
    project = projects_of(problem).forward
    order = in_order_of(project, np.array(rng.sample(range(project.activities), project.activities)))
    found = SerialDecoder(project).candidate(order)
    assert found.as_schedule(problem).ticks == found.ticks


@pytest.mark.parametrize(("solver", "iterations"), [("ils", 3000), ("tabu", 200)])
def test_the_heuristics_nearly_always_reach_the_optimum_of_a_tiny_project(solver, iterations):
    features = "lags", "releases", "deadlines", "downtime", "joint", "open", "delays"
    problems = [draw_project(random.Random(seed), 4, features=features) for seed in range(30)]
    pairs = [(solve(one, solver, iterations=iterations).schedule, best_value(one)) for one in problems]
    assert sum((found and found.ticks) == best for found, best in pairs) >= 27


@pytest.mark.parametrize("features", [*((one,) for one in HARD_TO_DECODE), HARD_TO_DECODE], ids="+".join)
def test_auto_proves_and_the_heuristics_mostly_reach_optima_where_the_decoder_is_weak(features):
    problems = [draw_project(random.Random(seed), 4, ("capacity", *features), ()) for seed in range(20)]
    reached = {"ils": 0, "tabu": 0}
    for problem in problems:
        best = best_value(problem)
        assert_is_proved(solve(problem), best)
        for solver, iterations in (("ils", 3000), ("tabu", 200)):
            result = solve(problem, solver, iterations=iterations)
            assert_agrees(result, best)
            reached[solver] += (result.schedule and result.schedule.ticks) == best
    assert min(reached.values()) >= 18, reached


@fewer(0.4)
@given(projects(2, 4) | projects(2, 3, **PAUSING))
def test_no_bound_exceeds_the_optimum(problem):
    best, found = best_value(problem), metasched.bound(problem, time_limit=0.3, workers=1)
    assert best is None or found.lower_bound <= best


@fewer(0.3)
@given(rngs)
def test_postponing_equals_cp_sat(rng):
    kind, params = rng.choice(
        [("project", {"capacity": 5, "links": 0.5}), ("hybrid", {"width": 2, "middle": 1})]
    )
    problem = metasched.generate(
        kind, 7 if kind == "project" else 4, 2, seed=rng.randrange(10**6), params=params
    )
    # With only the time-table, and from the search's own schedules.
    params = {"method": "postponing", "rules": "differences"}

    assert_is_proved(solve(problem, Search, params=params, iterations=10**7), best_value(problem))


@fewer(0.5)
@given(rngs)
def test_the_preemptive_tree_finds_the_optimum_and_refutes_less(rng):
    problem = preemptive_shop(rng)
    assert is_preemptive_job_shop(problem)
    best, tree, starts = best_value(problem), PreemptiveTree(problem), np.zeros(16, np.int64)
    assert run_to_end(tree.seek(best - 1, starts, 0, EVERY_LEVEL)).is_refuted
    assert run_to_end(tree.seek(best, starts, 0, EVERY_LEVEL)).ends.max() == best
    assert not run_to_end(tree.seek(best, starts, 0, 0)).is_refuted


@pytest.mark.parametrize("method", ["auto", "tree", "lds", "dds"])
def test_each_preemptive_method_proves_the_same_optimum(method):
    problems = (metasched.generate("jobshop", 6, 6, seed=seed, interruptible=True) for seed in range(1, 4))
    for problem in problems:
        result = solve(problem, "exact", params={"method": method})
        assert result.status == "optimal"
        assert result.value == solve(problem, workers=2).value


def test_the_fixtures_of_baptiste():
    shop = metasched.Model()
    for name, route in enumerate(
        [((0, 2), (1, 4), (2, 4)), ((1, 3), (0, 3), (2, 1)), ((2, 3), (0, 4), (1, 2))]
    ):
        shop.add_job(name, route)
    project, hybrid = metasched.Model(), metasched.Model()
    project.add_resource("crew", 4)
    for name, (duration, amount) in enumerate([(3, 2), (2, 3), (2, 2), (4, 2), (1, 3)], 1):
        project.add_job(name).add_operation(None, duration, uses={"crew": amount})
    for pair in [(1, 3), (3, 5), (2, 4)]:
        project.add_lag(*pair)
    hybrid.add_resource("first", 2)
    for name, durations in enumerate([(3, 2), (4, 1), (2, 3), (5, 2)]):
        hybrid.add_job(name, zip(("first", "second"), durations, strict=True))
    for problem, best in [(shop.build(interruptible=True), 11), (project.build(), 8), (hybrid.build(), 10)]:
        assert_is_proved(solve(problem, "exact"), best)


def test_the_subset_bound_counts_a_head_and_a_tail_for_each_unit():
    heads, durations, tails = np.array([[0, 4, 4], [5, 5, 5], [0, 2, 3]])
    assert subset_bound(heads, durations, tails, np.array([1, 1, 1]), 2) == 12
    assert subset_bound(heads, durations, tails, np.array([2, 2, 2]), 2) == 16


@pytest.mark.parametrize(("share", "is_energetic"), [(0.4, True), (1, False)])
def test_the_disjunction_ratio_chooses_the_rules(share, is_energetic):
    problem = metasched.generate("project", 20, params={"share": share, "links": 0.5})
    events = run_to_end(events_of(problem))
    assert (disjunction_ratio(events, problem.horizon) < 0.2) == is_energetic
    assert ("energetic" in rules_for(problem, events)) == is_energetic


@pytest.mark.parametrize(
    ("kind", "jobs", "options"),
    [
        ("project", 400, {}),
        ("crew", 30, {"no_wait": True}),
        ("crew", 20, {"max_wait": 9}),
        ("hybrid", 40, {}),
    ],
)
def test_a_large_project_improves_on_its_first_schedule_and_repeats(kind, jobs, options):
    problem = metasched.generate(kind, jobs, **options)
    first, second = (solve(problem, iterations=300, workers=2) for _ in range(2))
    assert first.schedule == second.schedule
    assert first.value < solve(problem, "ils", iterations=1).value


def test_long_work_pauses_over_every_night():
    model = metasched.Model()
    model.add_job("cast").add_operation("kiln", 8 * 10**6, interruptible=True)
    model.add_downtime("kiln", 10**5, 3 * 10**5, every=3 * 10**5)
    schedule = solve(model.build(), iterations=10).schedule
    assert schedule.pieces(0, 0) == [(3 * 10**5 * day, 10**5 * (3 * day + 1)) for day in range(80)]


def test_one_tick_of_interruptible_work_bridges_a_setup():
    model = metasched.Model()
    job = model.add_job("J")
    for family in "abd":
        job.add_operation("M", 1, family=family)
    model.add_job("C").add_operation("M", 10, interruptible=True)
    for pair in ("ab", "bd"):
        model.add_setup("M", *pair, 100)
    assert_is_proved(solve(model.build()), 13)


def test_work_in_progress_pauses_for_a_breakdown():
    model = metasched.Model()
    model.add_job("cast").add_operation("kiln", 10, interruptible=True)
    plan = solve(model.build())
    model.add_downtime("kiln", 5, 7)
    assert metasched.insert(model.build(), plan, freeze_before=4).schedule.pieces(0, 0) == [(0, 5), (7, 12)]


def test_many_late_fixed_starts_leave_the_early_time_free():
    model = metasched.Model()
    model.add_resource("crew", 2)
    for name in range(400):
        model.add_job(name, [("crew", 1)], fixed_start=1000 + name)
    model.add_job("rush", [("crew", 5)], deadline=100)
    assert solve(model.build(), "ils", iterations=1).schedule.job_starts[-1] == 0


def test_a_resource_that_nothing_uses_changes_nothing():
    model = metasched.Model()
    model.add_resource("crew", 3)
    model.add_job("A", [("M", 1), ("N", 2)])
    assert model.build(no_wait=True).is_no_wait


def test_a_demand_above_the_capacity_is_named():
    model = metasched.Model()
    model.add_resource("crew", 2)
    model.add_job("lift").add_operation("crane", 1, uses={"crew": 3})
    result = solve(model.build())
    assert result.status == "infeasible"
    assert "job 'lift' operation '0' takes 3 of 'crew', whose capacity is 2" in result.reason


@pytest.mark.parametrize(
    ("solver", "params", "message"),
    [
        ("ojils", {}, "does not handle capacity"),
        ("annealing", {}, "does not handle max-waits"),
        ("exact", {"method": "lds"}, "may wait and be interrupted"),
        ("exact", {"method": "postponing"}, "postponing does not handle max-waits"),
    ],
)
def test_what_cannot_take_a_crew_says_so(solver, params, message):
    with pytest.raises(metasched.UnsupportedError, match=message):
        solve(metasched.generate("crew", 3, 2, max_wait=2), solver, params=params)


@fewer(0.6)
@given(
    projects(2, 4, features=("releases", "downtime", "open", "alternatives"), **PAUSING), st.integers(1, 9)
)
def test_a_freeze_keeps_the_pieces_that_have_begun(problem, now):
    plan = solve(problem, "ils", iterations=1).schedule
    for result in (
        solve(problem, start_from=plan, freeze_before=now, iterations=300),
        metasched.insert(problem, plan, freeze_before=now),
    ):
        assert metasched.check(result.schedule) == []
        for j, job in enumerate(problem.jobs):
            for k in range(len(job.operations)):
                old, new = (
                    [(start, min(now, end)) for start, end in one.pieces(j, k) if start < now]
                    for one in (plan, result.schedule)
                )
                assert old == new


@fewer(0.6)
@given(rngs, st.integers(0, 12))
def test_a_new_job_without_dates_can_always_be_inserted(rng, now):
    problem = draw_project(
        rng, 4, ("capacity", "interruptible"), ("max-waits", "releases"), ["makespan"], 0.8
    )
    before = with_jobs(problem, problem.jobs[:-1])
    plan = solve(before, "exact", iterations=500).schedule
    assert metasched.insert(problem, plan, freeze_before=now).solver == "insert"


def test_insert_puts_a_new_job_into_spare_capacity():
    model = metasched.Model()
    model.add_resource("crew", 3)
    for name, amount in [("a", 3), ("b", 2)]:
        model.add_job(name).add_operation(None, 4, uses={"crew": amount})
    plan = solve(model.build())
    model.add_job("c").add_operation(None, 3, uses={"crew": 1})
    result = metasched.insert(model.build(), plan)
    assert (result.value, [move.job for move in result.moves]) == (8, ["c"])


@needs_data
def test_published_optima_and_verdicts():
    rows = chain(
        ((DATA / "rcpsp" / f"{name}.sm", best) for name, best in [("j301_1", 43), ("j302_1", 38)]),
        (
            (DATA / "timelags" / "rcpsp_max" / f"{row['instance']}.sch", int(row["upper"] or 0) or None)
            for row in csv.DictReader(
                (DATA / "timelags" / "rcpsp_max" / "best_known.csv").read_text().splitlines()
            )
            if row["activities"] == "10"
        ),
    )
    for path, best in rows:
        assert_is_proved(solve(metasched.read(path)), best)
