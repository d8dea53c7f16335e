"""The solvers and bounds for shops that are not no-wait, against CP-SAT."""

import math
import random
from dataclasses import replace
from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

import metasched
from metasched.bounds.jobshop.search import Search
from metasched.encoding.setup_relaxation import with_shortest_setups
from metasched.evaluators.jit.running import run_to_end
from metasched.lcg import solver as engine
from metasched.report.figures import critical_chain
from metasched.runtime.registry import BOUNDS, solver_named
from tests.shops import (
    FIXED_HOLDS,
    FREE,
    OBJECTIVES,
    assert_agrees,
    assert_is_proved,
    best_value,
    draw_waiting_shop,
    waiting_shops,
)
from tests.support import DATA, T, fewer, model, needs_data

FIXED = {"features": FIXED_HOLDS}


def solve(problem, solver="auto", **options):
    return metasched.solve(problem, solver, **{"iterations": 200_000, "workers": 1} | options)


@given(waiting_shops(1, 4))
def test_exact_equals_cp_sat_with_all_features_mixed(problem):
    assert_is_proved(solve(problem, "exact"), best_value(problem))


@fewer(0.3)
@given(waiting_shops(3, 5, share=0.25))
def test_auto_on_two_workers_equals_cp_sat(problem):
    assert_is_proved(solve(problem, workers=2), best_value(problem))


@given(waiting_shops(2, 4))
def test_the_search_alone_finds_the_optimum(problem):
    """With no heuristic beside it."""
    assert_is_proved(solve(problem, Search), best_value(problem))


@fewer(0.4)
@given(waiting_shops(1, 3))
def test_the_peer_model_equals_the_oracle(problem):
    assert_is_proved(solve(problem, "cpsat"), best_value(problem))


@given(waiting_shops(1, 4))
def test_ils_reports_valid_schedules_with_their_true_values(problem):
    assert_agrees(solve(problem, "ils", iterations=300), best_value(problem))


@pytest.mark.parametrize(("solver", "options"), [("ils", {"share": 0.25}), ("tabu", FREE)])
def test_the_heuristics_nearly_always_reach_the_optimum_of_a_tiny_shop(solver, options):
    problems = [draw_waiting_shop(random.Random(seed), 4, **options) for seed in range(40)]
    pairs = [(solve(problem, solver, iterations=3000).schedule, best_value(problem)) for problem in problems]
    assert sum((found and found.ticks) == best for found, best in pairs) >= 37


@given(waiting_shops(1, 12, **FREE))
def test_tabu_reports_valid_schedules_with_their_true_values(problem):
    result = solve(problem, "tabu", iterations=1500, params={"patience": 100, "population": 2})
    # A wrong value or an invalid schedule costs a warning.
    assert result.warnings == ()
    assert result.schedule is not None


@fewer(0.5)
@given(waiting_shops(2, 4, **FIXED, objectives=["makespan"]))
def test_the_search_of_brucker_hilbig_and_hurink_equals_cp_sat(problem):
    problem = run_to_end(with_shortest_setups(problem))
    assert_is_proved(solve(problem, Search, params={"method": "bhh"}, iterations=10**7), best_value(problem))


@fewer(0.3)
@given(waiting_shops(2, 4, objectives=["makespan"]))
def test_rules_at_the_root_keep_the_optimum(problem):
    rules = "edge-finding, not-first, counting, relative-windows, energetic"
    assert_is_proved(solve(problem, "exact", params={"rules": rules}), best_value(problem))


@given(waiting_shops(1, 4), st.sampled_from(["machine", "setups", "shaving"]))
def test_no_bound_exceeds_the_optimum(problem, method):
    problem = replace(problem, objective="makespan") if method == "shaving" else problem
    if (best := best_value(problem)) is not None:
        result = metasched.solve(
            problem,
            solver_named(method, BOUNDS),
            iterations=10**6,
            workers=1,
        )
        assert result.lower_bound <= best * problem.value_tick


def test_the_assignment_bound_of_the_fixture():
    built, costs = metasched.Model(), [[0, 1, 5, 6], [2, 0, 6, 4], [7, 5, 0, 1], [4, 8, 2, 0]]
    for name in (1, 2, 3):
        built.add_job(name, [(0, 1)])
    for before, after in permutations(range(4), 2):
        built.add_setup(0, before or None, after or None, costs[before][after])
    problem = built.build(objective="total-setup")
    assert metasched.bound(problem, "setups", workers=1).lower_bound == 6
    assert solve(problem).value == 12


@pytest.mark.parametrize(("max_wait", "value"), [(0, 20), (1, 19), (None, 16)])
def test_a_cap_on_the_wait(max_wait, value):
    assert_is_proved(solve(model(T).build(max_wait=max_wait)), value)


def test_two_candidate_machines():
    built = metasched.Model()
    built.add_job("A").add_operation(0, 3, alternatives={1: 2})
    assert list(solve(built.build()).schedule) == [("A", "0", "1", 0, 2)]


def test_a_blocked_machine_stays_held():
    built = metasched.Model()
    for name, durations in {"A": (1, 5), "B": (1, 1), "C": (5, 1)}.items():
        built.add_job(name, fixed_start=0 if name == "A" else 1 if name == "B" else None).add_operation(
            "saw", durations[0], max_duration=math.inf
        ).add_operation("oven", durations[1])
    result = solve(built.build(no_wait=True))
    assert (result.status, result.value) == ("optimal", 12)
    assert ("B", "0", "saw", 1, 6) in list(result.schedule)


@pytest.mark.parametrize(
    ("lags", "best"), [([(2, 1, -4)], 7), ([(2, 1, -3)], 8), ([(2, 1, -3), (1, 3, -1), (3, 1, -5)], None)]
)
@pytest.mark.parametrize("method", ["learning", "bhh"])
def test_the_fixture_with_lags_on_one_machine(lags, best, method):
    built = model("1 = 0:2; 2 = 0:3; 3 = 0:2")
    for first, second, lag in [(1, 2, 3), *lags]:
        built.add_lag(first, second, lag, kind="start-start")
    assert_is_proved(solve(built.build(), "exact", params={"method": method}), best)


def test_contradictory_lags_are_reported_as_their_cycle():
    built = model("A = 0:2 1:3; B = 1:4; C = 0:1")
    built.add_lag("A", "B", 1)
    built.add_lag(("A", 0), ("B", 0), None, 5, kind="start-start")
    built.add_lag("B", "C")
    result = solve(built.build())
    assert result.status == "infeasible"
    assert result.reason.splitlines() == [
        "these form a cycle that is 1 too long:",
        "- job 'A' operation '0' takes at least 2",
        "- job 'A' operation '1' starts no earlier than job 'A' operation '0' ends",
        "- job 'A' operation '1' takes at least 3",
        "- job 'B' operation '0' starts at least 1 after job 'A' operation '1' ends",
        "- job 'B' operation '0' starts at most 5 after job 'A' operation '0' starts",
    ]


def test_a_conflict_on_a_machine_is_cut_down_to_its_jobs_and_lags():
    built = model("A = 0:4; B = 0:4; C = 0:1 1:1")
    built.add_lag("A", "B", -2, 2, kind="start-start")
    built.add_lag("A", "C")
    reason = solve(built.build()).reason
    assert "at least -2 and at most 2" in reason
    assert "'C'" not in reason


def test_a_cycle_of_one_tick_ends_at_once_in_a_huge_horizon():
    built = model(f"A = 0:2; B = 0:2; C = 1:{10**13}")
    built.add_lag("A", "B", -1, 1, kind="start-start")
    assert solve(built.build(), "exact", iterations=1000).status == "infeasible"


def test_set_ups_are_least_under_a_cap_on_the_makespan():
    built = metasched.Model()
    for name, (family, release) in enumerate([("x", 0), ("y", 0), ("x", 10)]):
        built.add_job(name, [(0, 2), (1, 7 * name % 2 + 9 * (name == 1))], family=family, release=release)
    built.add_setup(0, "x", "y", 3)
    built.add_setup(0, "y", "x", 4)
    values = [solve(built.build(objective="total-setup", max_makespan=cap)).value for cap in (None, 20, 11)]
    assert values == [3, 4, None]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_larger_shop_with_every_feature_gets_a_schedule_that_repeats(objective):
    features = ("max-waits", "delays", "stretching", "alternatives", "joint", "open", "setups", "releases")
    problem = draw_waiting_shop(random.Random(3), 40, features, [objective], share=1)
    first, second = (solve(problem, iterations=1500, workers=2) for _ in range(2))
    assert first.schedule is not None
    assert first.schedule == second.schedule


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_shop_that_may_wait_ends_no_worse_than_without_waiting(seed):
    rigid, loose = (metasched.generate("jobshop", 14, 5, seed=seed, max_wait=wait) for wait in (0, 1))
    assert solve(loose, iterations=20_000).value <= solve(rigid, iterations=20_000).value


def test_a_generated_shop_with_lags_has_a_schedule():
    assert solve(metasched.generate("timelags", 40)).status == "optimal"


@given(st.randoms(use_true_random=True))
def test_iterated_greedy_finds_the_best_permutation(rng):
    jobs, built = rng.randint(1, 5), metasched.Model()
    durations = [[rng.randint(1, 9) for _ in range(3)] for _ in range(jobs)]
    for job, row in enumerate(durations):
        built.add_job(job, zip("cab", row, strict=True))

    def makespan(order):
        ends = [0] * 4
        for row in order:
            for machine, duration in enumerate(row, 1):
                ends[machine] = max(ends[machine], ends[machine - 1]) + duration
        return ends[-1]

    assert solve(built.build(), "ig", iterations=500).value == min(map(makespan, permutations(durations)))


def test_solvers_refuse_what_they_cannot_do():
    with pytest.raises(metasched.UnsupportedError, match="needs a flow shop"):
        solve(model(T).build(), "ig")
    with pytest.raises(metasched.UnsupportedError, match=r"max-waits .* auto, beam, exact, ils"):
        solve(model(T).build(max_wait=1), "tabu")


@pytest.mark.parametrize(
    ("name", "solver", "best"),
    [("ta001", "ig", 1278), ("ta002", "ig", 1359), ("ta01", "auto", 1231)],
)
def test_the_published_optima_of_taillards_shops_are_reached(name, solver, best):
    assert solve(metasched.benchmark(name), solver, iterations=10**7, target=best).value == best


@needs_data
@pytest.mark.parametrize(
    ("path", "best"),
    [("jobshop/ft06.txt", 55), ("jobshop/la02.txt", 655), ("fjsp/mk01.txt", 40), ("formats/j5-per0-0", 1042)],
)
def test_published_optima_are_proved(path, best):
    assert_is_proved(solve(metasched.read(DATA / path), iterations=10**7), best)


def test_bounds_of_a_shop_with_an_overlap():
    built = model("B = x:3 y:1")
    built.add_job("A", [("x", 3)]).add_operation("y", 2, min_wait=-1)
    assert metasched.bound(built.build(), workers=1).lower_bound == 7


def test_an_operation_that_fits_between_no_two_breaks_ends_the_search():
    built = model("A = x:10; B = y:1; C = y:1")
    built.add_downtime("x", 0, 5, 12)
    built.add_lag("B", "C", 10**12)
    assert solve(built.build(), "ils", iterations=20).schedule is None


def test_the_critical_chain_follows_lags_and_leaves_out_slack():
    built = model("A = x:10; B = y:1 z:5; C = y:1")
    built.add_lag("A", ("B", 1))
    assert critical_chain(metasched.Schedule(built.build(), ((0,), (1, 10), (0,)))) == [0, 1]


@fewer(0.05)
@given(st.integers(1, 1000))
def test_forgetting_clauses_and_growing_tables_keep_the_optimum(seed):
    problem = metasched.generate("jobshop", 7, 4, seed=seed, max_wait=20)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(engine, "_FIRST_CLAUSES", 10)
        patch.setattr(engine, "_MORE_CLAUSES", 1)
        result = solve(problem, Search, iterations=10**7)
    assert_is_proved(result, solve(problem, "cpsat", iterations=10**7).value)


def test_a_deadline_that_no_route_can_meet_is_reported_as_dates():
    built = metasched.Model()
    built.add_job("A", [("M1", 4), ("M2", 3)], release=2, deadline=7)
    assert solve(built.build()).reason.startswith(
        "these dates are 2 too tight:\n- job 'A' operation '0' cannot"
    )


def test_a_refusal_recommends_only_solvers_that_take_the_problem():
    def advice(shop):
        with pytest.raises(metasched.UnsupportedError) as refusal:
            metasched.solve(shop.build(), "beam")
        return str(refusal.value).split("these solvers do: ")[1].split(".")[0].split(", ")

    overlapping = metasched.Model()
    overlapping.add_job("A", [("M1", 4)]).add_operation("M2", 3, min_wait=-1)
    assert {"ig", "tabu"} <= {*advice(model("A = 0:2 1:3; B = 0:4 1:1"))}
    assert "ig" not in advice(model("A = 0:2 1:3; B = 1:4 0:1"))
    assert "tabu" not in advice(overlapping)
