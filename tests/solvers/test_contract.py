"""What every registered solver must do on each family of problems that it takes, plug-ins included."""

import threading

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import metasched
from metasched.runtime.engines import Engine, engine_of
from metasched.runtime.registry import handles, implementations, resolve_solver
from tests.families import FAMILIES, SOLVERS
from tests.shops import assert_agrees, best_value
from tests.support import fewer

JOBS = 14
SAMPLES = {name: family.generate(JOBS) for name, family in FAMILIES.items()}
CASES = {
    f"{solver.name}-{name}": (solver, FAMILIES[name])
    for solver in SOLVERS.values()
    for name, sample in SAMPLES.items()
    if handles(solver, sample)
}
each_case = pytest.mark.parametrize(("solver", "family"), CASES.values(), ids=CASES)


def solve(problem, solver, **options):
    return metasched.solve(problem, solver, **{"iterations": 300, "workers": 1} | options)


def test_the_cases_reach_every_implementation_and_every_engine():
    reached = {resolve_solver(solver, family.generate(JOBS)) for solver, family in CASES.values()}
    assert reached == {one for solver in SOLVERS.values() for one in implementations(solver)}
    assert set(map(engine_of, SAMPLES.values())) == set(Engine)


@each_case
@fewer(0.16)
@given(rng=st.randoms(use_true_random=True), jobs=st.integers(1, 4))
def test_schedule_bound_and_status_agree_with_the_optimum(solver, family, rng, jobs):
    problem = family.draw(rng, jobs)
    assume(handles(solver, problem))
    result = solve(problem, solver, iterations=100)
    if problem.objective_function is None:
        assert_agrees(result, best_value(problem))
    else:
        best = best_value(problem.with_objective("makespan"))
        assert (result.warnings, result.lower_bound) == ((), None)
        assert result.status in (("infeasible", "unknown") if best is None else ("feasible", "unknown"))
        assert result.schedule is None or (metasched.check(result.schedule) == [] and result.value >= best)


@each_case
def test_a_result_is_the_same_after_saving_and_reloading(solver, family, tmp_path):
    problem = family.generate(3)
    result = solve(problem, solver, iterations=2000 if solver.name == "cpsat" else 300)
    metasched.write(result, tmp_path / "plan.json")
    stored = metasched.read_result(tmp_path / "plan.json", problem)
    assert result.schedule is not None
    assert (stored.schedule, stored.value, stored.status) == (result.schedule, result.value, result.status)


@pytest.mark.parametrize("family", [name for name in FAMILIES if f"cpsat-{name}" in CASES])
def test_cp_sat_repeats_on_one_worker(family):
    """On several, its threads race to report schedules of equal value."""
    first, second = (solve(FAMILIES[family].generate(4), "cpsat", iterations=2000, seed=7) for _ in range(2))
    assert first.schedule is not None
    assert first.schedule == second.schedule


@pytest.mark.parametrize("case", [name for name, (solver, _) in CASES.items() if solver.name != "cpsat"])
def test_the_same_seed_and_iterations_give_the_same_schedule(case):
    solver, family = CASES[case]
    problem = family.generate(JOBS)
    iterations = 1000 if getattr(solver, "compiled", False) else 20
    first, second = (solve(problem, solver, iterations=iterations, workers=2, seed=7) for _ in range(2))
    assert first.schedule is not None
    assert first.schedule == second.schedule
    assert first.iterations == second.iterations <= 2 * iterations


@each_case
def test_it_never_returns_worse_than_it_was_given(solver, family):
    problem = family.generate(JOBS)
    good = solve(problem, "ils")
    assert solve(problem, solver, iterations=5, start_from=good).value <= good.value


@each_case
def test_a_stop_ends_the_search_with_a_schedule(solver, family):
    stop = threading.Event()
    problem = family.generate(JOBS if solver.name == "cpsat" else 40)
    result = solve(problem, solver, iterations=10**12, stop=stop, callback=lambda _: stop.set())
    assert (result.status, result.reason) == ("feasible", "stopped")
