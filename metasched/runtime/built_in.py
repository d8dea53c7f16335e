"""The table of built-in solvers and bounds: the module of each name, or one module for each engine.

The class in such a module has the same name, with a capital.
"""

from collections.abc import Mapping

from metasched.runtime.engines import Engine

Modules = str | Mapping[Engine, str]


def _in_each_engine(name: str) -> dict[Engine, str]:
    return {
        Engine.NOWAIT: f"solvers.nowait.{name}",
        Engine.JOBSHOP: f"solvers.jobshop.{name}",
        Engine.PARALLEL_MACHINES: f"solvers.parallel_machines.{name}",
        Engine.RCPSP: f"solvers.rcpsp.{name}",
    }


def _for_any_objective(name: str) -> Modules:
    return {**_in_each_engine(name), Engine.FUNCTION: "solvers.parts.objective_function"}


OUR_SOLVERS: Mapping[str, Modules] = {
    "annealing": "solvers.general.annealing",
    "auto": _for_any_objective("portfolio"),
    "beam": {Engine.NOWAIT: "solvers.nowait.beam", Engine.JOBSHOP: "solvers.general.beam"},
    "exact": _in_each_engine("portfolio"),
    "ig": "solvers.jobshop.ig",
    "ils": _for_any_objective("ils"),
    "ojils": "solvers.nowait.ojils",
    "tabu": _for_any_objective("tabu"),
}
# `bound` runs them in this order.
OUR_BOUNDS: Mapping[str, Modules] = {
    "machine": "bounds.machine",
    "bottleneck": "bounds.parallel_machines.bottleneck",
    "lagrangian": "bounds.lagrangian.method",
    "atsp": "bounds.nowait.atsp",
    "setups": "bounds.jobshop.setups",
    "shaving": {
        Engine.NOWAIT: "bounds.nowait.shaving",
        Engine.JOBSHOP: "bounds.jobshop.shaving",
        Engine.RCPSP: "bounds.rcpsp.shaving",
    },
    "path": "bounds.nowait.path",
    "subsets": "bounds.nowait.subsets",
    "search": {
        Engine.NOWAIT: "bounds.nowait.search",
        Engine.JOBSHOP: "bounds.jobshop.search",
        Engine.PARALLEL_MACHINES: "bounds.parallel_machines.search",
        Engine.RCPSP: "bounds.rcpsp.search",
    },
    "lp": {Engine.NOWAIT: "bounds.nowait.lp", Engine.PARALLEL_MACHINES: "bounds.parallel_machines.lp"},
}
