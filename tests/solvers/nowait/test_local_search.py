from collections import Counter

import numpy as np
import pytest

import metasched
from metasched.encoding.nowait.shop import starts_of
from metasched.neighborhoods.nowait.neighbors import NEIGHBORHOODS
from metasched.neighborhoods.nowait.search_state import jump_to, new_search_state
from metasched.neighborhoods.nowait.tabu_search import MOVES, TabuRules, new_memory, tabu_search
from metasched.solvers.nowait.local_search import STARTS
from metasched.solvers.parts.acceptance import RULES
from tests.support import FIXTURE_B, no_wait, tables

SHOP = metasched.generate("jobshop", 15, 5, no_wait=True)
SETTINGS = [
    *((solver, {"neighborhood": name}) for solver in ("tabu", "ils") for name in NEIGHBORHOODS),
    *(("ils", {"descent": name}) for name in (*NEIGHBORHOODS, "none")),
    *(("ils", {"acceptance": name}) for name in RULES),
    *(("tabu", {"start": name, "patience": 5}) for name in STARTS),
    ("tabu", {"aspiration": False}),
    ("ojils", {"variant": 1}),
    ("ojils", {"variant": 2}),
]


def solve(solver, params, iterations=20_000, problem=SHOP):
    return metasched.solve(problem, solver, params=params, iterations=iterations, workers=1)


@pytest.mark.parametrize(("solver", "params"), SETTINGS, ids=str)
def test_each_part_improves_on_the_first_schedule(solver, params):
    # The beam would find the gain by itself.
    params = params if solver == "ojils" else {"start": "insertion", "width": 0} | params
    assert solve(solver, params).value < 0.95 * solve(solver, params, iterations=1).value


@pytest.mark.parametrize("solver", ["tabu", "ils", "ojils"])
def test_insertion_finds_the_optimum_that_no_order_decodes_to(solver):
    assert solve(solver, {}, problem=no_wait(FIXTURE_B)).value == 8


@pytest.mark.parametrize("solver", ["tabu", "ils"])
def test_a_users_neighbourhood_drives_the_search(solver):
    offered = []

    def swaps(schedule, rng):
        for _ in range(8):
            order, places = np.argsort(schedule.job_starts), rng.choice(15, 2, replace=False)
            order[places] = order[places[::-1]]
            offered.append(metasched.earliest_fit(schedule.problem, order))
            yield offered[-1]

    result = solve(solver, {"neighborhood": swaps} | ({"descent": "none"} if solver == "ils" else {}), 1500)
    assert result.schedule in offered
    assert result.params["neighborhood"] == "swaps"


def test_a_users_acceptance_rule_is_the_one_used():
    def never_worse(count, progress, rng):
        return np.zeros(count)

    assert (
        solve("ils", {"acceptance": never_worse}).schedule == solve("ils", {"acceptance": "better"}).schedule
    )


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"acceptance": lambda count, progress, rng: [np.nan] * count}, "allowances, each 0 or more"),
        (
            {"neighborhood": lambda s, rng: [metasched.Schedule.from_job_starts(s.problem, [0] * 15)]},
            "invalid",
        ),
    ],
)
def test_a_faulty_part_costs_a_warning_but_not_the_schedule(params, message):
    with pytest.warns(metasched.MetaschedWarning, match=message):
        assert solve("ils", params).status == "feasible"


def test_workers_and_seeds_search_differently():
    values = {
        metasched.solve(SHOP, "ojils", iterations=1, workers=workers, seed=seed).value
        for workers, seed in [(1, 0), (1, 1), (8, 0)]
    }
    assert len(values) == 3


@pytest.mark.parametrize("solver", ["tabu", "ils"])
def test_rebuilding_by_the_beam_beats_small_moves_alone(solver):
    shop = metasched.generate("jobshop", 60, 10, no_wait=True)
    rebuilt, alone = (
        solve(solver, {"start": "insertion", "width": width}, 20_000, shop).value for width in (30, 0)
    )
    assert rebuilt < 0.97 * alone


def walk(tenure):
    """The orders that 300 moves of the kernel visit, from a local optimum."""
    start = solve("ils", {}).schedule
    state = new_search_state(*tables(SHOP), np.random.default_rng(0), 6)
    jump_to(state, starts_of(start))
    memory = new_memory(state)
    rules = TabuRules(0, tenure, 50, False, 0)
    orders = [tuple(state.order)]
    while memory.counters[MOVES] < 300:
        tabu_search(state, memory, rules, NEIGHBORHOODS.index("ruin"), 1)
        orders += [tuple(state.order)] * (tuple(state.order) != orders[-1])
    return orders


def test_an_order_is_tabu_after_its_fourth_visit():
    assert max(Counter(walk(0)[1:]).values()) > 4 == max(Counter(walk(1000)[1:]).values())
