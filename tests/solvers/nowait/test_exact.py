"""Proofs through `solve`."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import metasched
from benchmarks import instances
from metasched.bounds.nowait.search import METHODS
from metasched.encoding.setup_relaxation import with_shortest_setups
from metasched.evaluators.jit.running import run_to_end
from tests.support import needs_data, optimum, shops


@given(shops(1, 5, scales=(1, 1, 10**7)), st.sampled_from(METHODS), st.integers(1, 3))
def test_what_it_calls_optimal_is_so_and_only_bridged_setups_keep_it_from_a_proof(problem, method, workers):
    is_bridged = run_to_end(with_shortest_setups(problem)) is not problem
    iterations = 2000 if is_bridged else 10**8
    result = metasched.solve(
        problem, "exact", params={"method": method}, iterations=iterations, workers=workers
    )
    assert result.lower_bound <= optimum(problem) <= result.value
    assert is_bridged or result.status == "optimal"


@pytest.mark.parametrize("method", ["auto", "tree", "dp"])
@pytest.mark.parametrize("seed", [1, 2])
def test_workers_that_split_a_proof_agree_with_one_alone_and_repeat(method, seed):
    problem, options = metasched.generate("jobshop", 13, 6, seed=seed, no_wait=True), {"iterations": 10**9}
    alone = metasched.solve(problem, "exact", params={"method": "tree"}, workers=1, **options)
    first, second = (
        metasched.solve(problem, "exact", params={"method": method}, workers=3, **options) for _ in "12"
    )
    assert (first.status, first.value) == ("optimal", alone.value)
    assert (first.schedule, first.iterations) == (second.schedule, second.iterations)


def test_the_bound_rises_with_the_budget():
    problem = metasched.generate("jobshop", 22, no_wait=True)
    short, long = (metasched.solve(problem, "exact", iterations=n, workers=2) for n in (20_000, 600_000))
    assert short.lower_bound < long.lower_bound < long.value


def test_a_worker_that_fails_leaves_its_part_unproved(monkeypatch):
    from metasched.exact.nowait.branch_and_bound import BranchAndBound

    def work(tree):
        raise RuntimeError("out of luck")

    monkeypatch.setattr(BranchAndBound, "work", work)
    with pytest.warns(metasched.MetaschedWarning, match="out of luck"):
        result = metasched.solve(metasched.generate("jobshop", 8, no_wait=True), iterations=20_000, workers=2)
    assert result.status == "feasible"


def test_auto_proves_a_flow_shop_and_stops():
    result = metasched.solve(metasched.generate("flowshop", 60, no_wait=True), iterations=10**9, workers=2)
    assert (result.status, result.reason) == ("optimal", "proved optimal")


def test_bounds_can_be_switched_off():
    problem = metasched.generate("jobshop", 6, no_wait=True)
    results = [
        metasched.solve(problem, params={"bounds": on}, iterations=3000, workers=1) for on in (True, False)
    ]
    assert [result.status for result in results] == ["optimal", "feasible"]


@pytest.mark.parametrize(("name", "best"), [("ta001", 1486), ("ta002", 1528), ("ta031", 3160)])
def test_the_published_optima_of_taillards_no_wait_flow_shops_are_proved(name, best):
    result = metasched.solve(metasched.benchmark(name, no_wait=True), iterations=10**9, workers=2)
    assert (result.status, result.value) == ("optimal", best)


@needs_data
@pytest.mark.parametrize(("name", "best"), [("la21", 2030), ("la38", 2525), ("swv01", 2318)])
def test_published_optima_are_proved(name, best):
    result = metasched.solve(instances.load(name), iterations=10**9, workers=2)
    assert (result.status, result.value) == ("optimal", best)
