import csv
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import metasched
from metasched.exact.atsp.branch_and_cut import BranchAndCut
from metasched.exact.atsp.held_karp import held_karp
from metasched.exact.atsp.shops import compact_share, shop_costs
from metasched.exact.atsp.tours import Tours, length_of
from metasched.exact.atsp.triangles import repaired
from tests.support import DATA, fewer, least_limit, needs_data, no_wait, optimum, shops, tables


@st.composite
def matrices(draw, least, most):
    """Near-symmetric ones need cuts and branching, and narrow ranges give ties."""
    rng, cities = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.integers(least, most))
    low, high = draw(st.sampled_from([(0, 3), (0, 100), (-50, 50), (0, 10**6), (10**12, 10**12 + 50)]))
    costs = rng.integers(low, high, (cities, cities))
    return costs + costs.T + rng.integers(0, 2, costs.shape) if draw(st.booleans()) else costs


@given(matrices(2, 7))
def test_held_karp_equals_enumeration(costs):
    tour = held_karp(costs)
    assert sorted(tour) == list(range(len(costs)))
    tours = (np.array([0, *rest]) for rest in permutations(range(1, len(costs))))
    assert length_of(costs, tour) == min(length_of(costs, other) for other in tours)


@given(matrices(4, 13))
def test_branch_and_cut_equals_held_karp(costs):
    tours, best = Tours(costs), length_of(costs, held_karp(costs))
    for _ in BranchAndCut(tours).run():
        assert tours.bound <= best
    assert tours.bound == tours.length == best
    assert sorted(tours.best) == list(range(len(costs)))


@given(shops(1, 4))
def test_the_tour_bounds_any_shop(problem):
    assert metasched.shortest_tour(shop_costs(*tables(problem))).length <= least_limit(problem)


@fewer(0.1)
@given(st.integers(2, 6), st.integers(2, 4), st.integers(0, 10**6))
def test_the_tour_solves_a_flow_shop(jobs, machines, seed):
    problem = metasched.generate("flowshop", jobs, machines, seed=seed, no_wait=True)
    assert compact_share(tables(problem)[1]) == 1
    found = metasched.bound(problem, "atsp", workers=1)
    assert found.lower_bound == found.value == optimum(problem)


@pytest.mark.parametrize(
    ("text", "best"),
    [("A = 1:2 2:3; B = 3:2; C = 3:1; D = 3:2", 5), ("A = 1:1; B = 1:1 2:3; C = 1:1", 4)],
    ids=["no shared machine", "broken triangle"],
)
def test_the_counterexamples_to_the_published_reduction(text, best):
    found = metasched.bound(no_wait(text), "atsp", workers=1)
    assert found.lower_bound <= best <= found.value
    assert metasched.solve(no_wait(text), workers=1).value == best


@fewer(0.3)
@given(shops(3, 6))
def test_after_the_repair_no_detour_is_shorter_by_more_than_rounding(problem):
    costs = shop_costs(*tables(problem))
    mended = repaired(costs)
    assert (mended >= costs).all()
    for a, via, b in permutations(range(len(costs)), 3):
        assert via == 0 or mended[a, b] <= mended[a, via] + mended[via, b] + 1


@pytest.mark.parametrize(
    "costs", [[], [[0, 1]], [[0, 1.5], [1, 0]], [[0, 10**16], [1, 0]], [["text"]], [[0], [1, 2]]]
)
def test_bad_costs_are_refused(costs):
    with pytest.raises(metasched.InputError, match="must be"):
        metasched.shortest_tour(costs)


def test_the_diagonal_is_ignored_and_one_city_is_a_tour():
    assert metasched.shortest_tour([[np.inf, 2], [3, np.nan]]).length == 5
    assert metasched.shortest_tour([[7]]).length == 0


def test_without_time_the_tour_is_not_called_optimal():
    costs = np.random.default_rng(1).integers(0, 1000, (60, 60))
    tour = metasched.shortest_tour(costs + costs.T, time_limit=0)
    assert tour.status == "feasible" and tour.lower_bound < tour.length


@needs_data
@pytest.mark.parametrize("name", ["br17", "ftv33", "ry48p", "ft70", "rbg323"])
def test_tsplib_optima(name):
    with (DATA / "atsp" / "optima.csv").open() as file:
        best = {row["instance"]: int(row["optimum"]) for row in csv.DictReader(file)}
    tour = metasched.shortest_tour(DATA / "atsp" / f"{name}.atsp", time_limit=600)
    assert (tour.status, tour.length) == ("optimal", best[name])
