"""CP-SAT on a plain no-wait job shop, in the two models worth comparing with."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any, NamedTuple

from ortools.sat.python import cp_model


class Visit(NamedTuple):
    """A job's stay on a machine, counted from the job's start."""

    machine: int
    begin: int
    end: int


Route = Sequence[Visit]


def forbid_by_intervals(
    model: cp_model.CpModel, routes: Sequence[Route], starts: Sequence[cp_model.IntVar]
) -> None:
    """The model that a CP-SAT user would write: one no-overlap rule a machine."""
    stays = defaultdict(list)
    for route, start in zip(routes, starts, strict=True):
        for machine, begin, end in route:
            if end > begin:
                stays[machine].append(model.new_fixed_size_interval_var(start + begin, end - begin, ""))
    for intervals in stays.values():
        model.add_no_overlap(intervals)


def forbid_by_windows(
    model: cp_model.CpModel, routes: Sequence[Route], starts: Sequence[cp_model.IntVar]
) -> None:
    """Give the difference of each two starts its domain."""
    horizon = sum(route[-1].end for route in routes)
    for first, second in combinations(range(len(routes)), 2):
        collisions = [
            [one.begin - other.end + 1, one.end - other.begin - 1]
            for one in routes[first]
            for other in routes[second]
            if one.machine == other.machine and one.end > one.begin and other.end > other.begin
        ]
        free = cp_model.Domain.from_intervals(collisions).complement()
        model.add_linear_expression_in_domain(
            starts[second] - starts[first], free.intersection_with(cp_model.Domain(-horizon, horizon))
        )


MODELS: dict[str, Callable[[cp_model.CpModel, Sequence[Route], Sequence[cp_model.IntVar]], None]] = {
    "cpsat-intervals": forbid_by_intervals,
    "cpsat-windows": forbid_by_windows,
}


class _Tracer(cp_model.CpSolverSolutionCallback):
    def __init__(self) -> None:
        super().__init__()
        self.trace: list[tuple[float, int]] = []

    def on_solution_callback(self) -> None:
        self.trace.append((round(self.wall_time, 3), round(self.objective_value)))


def solve_with_cpsat(
    routes: Sequence[Route], model_name: str, seconds: float, workers: int, seed: int
) -> dict[str, Any]:
    """The status, value, bound, time and trace of one run. Building the model is not timed."""
    model = cp_model.CpModel()
    horizon = sum(route[-1].end for route in routes)
    starts = [model.new_int_var(0, horizon, "") for _ in routes]
    makespan = model.new_int_var(0, horizon, "makespan")
    for route, start in zip(routes, starts, strict=True):
        model.add(start + route[-1].end <= makespan)
    MODELS[model_name](model, routes, starts)
    model.minimize(makespan)

    solver, tracer = cp_model.CpSolver(), _Tracer()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = workers
    solver.parameters.random_seed = seed
    status = solver.solve(model, tracer)
    return {
        "status": solver.status_name(status).lower(),
        "value": tracer.trace[-1][1] if tracer.trace else None,
        "lower_bound": round(solver.best_objective_bound),
        "seconds": round(solver.wall_time, 2),
        "trace": tracer.trace,
    }
