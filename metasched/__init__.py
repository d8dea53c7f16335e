"""Shop scheduling by metaheuristics.

The names in `__all__` are public. Of the modules, only `equal_length` is.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from metasched.renderers import RENDERERS
from metasched.version import __version__

if TYPE_CHECKING:
    from metasched import equal_length
    from metasched.api.bound import bound
    from metasched.api.insert import insert
    from metasched.api.moves import earliest_fit, latest_fit, reinsert
    from metasched.api.neighbors import neighbors
    from metasched.api.sequence_by_costs import sequence_by_costs
    from metasched.api.solve import solve
    from metasched.api.tour import shortest_tour
    from metasched.blocks.compiled_move import CompiledMove
    from metasched.blocks.constructions import dispatch, neh
    from metasched.blocks.critical_path import critical_path, machine_sequences
    from metasched.blocks.decoder import Decoder
    from metasched.blocks.problem_arrays import ProblemArrays, arrays_of
    from metasched.errors import InputError, MetaschedError, MetaschedWarning, UnsupportedError
    from metasched.evaluators.general.compiled_decoder import CompiledDecoder
    from metasched.io.benchmarks.catalogue import best_known
    from metasched.io.files import benchmark, benchmark_set, describe, read
    from metasched.io.saving import write
    from metasched.io.schedules import read_result
    from metasched.model.builder import Model
    from metasched.model.checker import check
    from metasched.model.description import Description
    from metasched.model.generators.shops import generate
    from metasched.model.problem import Problem
    from metasched.model.result import Result, Status
    from metasched.model.schedule import Schedule
    from metasched.model.traits import NO_WAIT, Trait
    from metasched.reference.active_schedule import active_schedule
    from metasched.reference.pair_windows import pair_windows
    from metasched.reference.reductions import to_one_machine
    from metasched.runtime.parameters import param
    from metasched.runtime.protocol import Solver
    from metasched.runtime.registry import register
    from metasched.runtime.worker import Worker
    from metasched.tuning.campaigns import ablation, campaign, read_campaign, read_run
    from metasched.tuning.outcome import Tuning
    from metasched.tuning.tuner import tune

__all__ = [
    "NO_WAIT",
    "CompiledDecoder",
    "CompiledMove",
    "Decoder",
    "Description",
    "InputError",
    "MetaschedError",
    "MetaschedWarning",
    "Model",
    "Problem",
    "ProblemArrays",
    "Result",
    "Schedule",
    "Solver",
    "Status",
    "Trait",
    "Tuning",
    "UnsupportedError",
    "Worker",
    "__version__",
    "ablation",
    "active_schedule",
    "arrays_of",
    "benchmark",
    "benchmark_set",
    "best_known",
    "bound",
    "campaign",
    "check",
    "critical_path",
    "describe",
    "dispatch",
    "earliest_fit",
    "equal_length",
    "generate",
    "insert",
    "latest_fit",
    "machine_sequences",
    "neh",
    "neighbors",
    "pair_windows",
    "param",
    "read",
    "read_campaign",
    "read_result",
    "read_run",
    "register",
    "reinsert",
    "sequence_by_costs",
    "shortest_tour",
    "solve",
    "to_one_machine",
    "tune",
    "write",
]

# Searched in this order on first use, so that a name loads no heavier library than it needs.
_HOMES = (
    "errors",
    "model.traits",
    "model.builder",
    "model.checker",
    "model.result",
    "model.generators.shops",
    "reference.reductions",
    "io.benchmarks.catalogue",
    "io.files",
    "io.saving",
    "io.schedules",
    "runtime.parameters",
    "runtime.registry",
    "runtime.worker",
    "api.solve",
    "api.insert",
    "api.bound",
    "reference.pair_windows",
    "reference.active_schedule",
    "api.tour",
    "blocks.critical_path",
    "blocks.problem_arrays",
    "blocks.decoder",
    "blocks.constructions",
    "blocks.compiled_move",
    "api.moves",
    "api.neighbors",
    "tuning.campaigns",
    "tuning.tuner",
    "api.sequence_by_costs",
)

RENDERERS.update(
    gantt="metasched.report.gantt:plot_gantt",
    notebook="metasched.report.plan_page:framed_page",
    description="metasched.report.description:description_text",
)

# In a checkout, evaluators/, neighborhoods/ and tuning/ stand beside this package.
_root = Path(__file__).parent.parent
if (_root / "pyproject.toml").is_file() and (_root / "evaluators" / "jit").is_dir():
    __path__.append(str(_root))


# A type checker that saw this would accept any name, also a misspelt one.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "equal_length":
            return import_module("metasched.equal_length")
        if name in __all__:
            # A plug-in's first use of a move imports numba, which is no part of its search.
            with import_module("metasched.evaluators.jit.compile_clock").compile_clock():
                for home in _HOMES:
                    if hasattr(module := import_module(f"metasched.{home}"), name):
                        return globals().setdefault(name, getattr(module, name))
        raise AttributeError(f"module 'metasched' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
