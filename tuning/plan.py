"""The plan of an experiment: its problems, solvers, seeds and budget, checked before the first run."""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple

from metasched.errors import InputError, quoted, require_type
from metasched.io.settings import assigned
from metasched.io.text import naming
from metasched.model.arguments import whole_number
from metasched.model.problem import Problem
from metasched.runtime.built_in import OUR_SOLVERS
from metasched.runtime.parameters import as_plain, build_params, recorded, split_by_class
from metasched.runtime.plugin_loading import is_reference, with_objective
from metasched.runtime.protocol import Solver, params_class
from metasched.runtime.registry import require_protocol, resolve_solver, solver_named
from metasched.tuning.limits import Limits

Problems = Problem | Iterable[Problem] | Mapping[str, Problem]
OneSolver = str | type[Any] | tuple[str | type[Any], Mapping[str, Any]]
Solvers = str | type[Any] | Iterable[OneSolver] | Mapping[str, OneSolver]

MOST_RUNS = 10**7
_MOST_SETTINGS = 10**4


class Configuration(NamedTuple):
    """A solver with the parameters that were given for it.

    `kept` are those of stored runs whose defaults have changed since. They hold only for this
    implementation of the solver's name, since another may mean something else by the same word. `others`
    are the further implementations that a campaign needs, each with its own `kept`.
    """

    solver: type[Solver]
    params: dict[str, Any]
    kept: Mapping[str, Any] = {}
    others: tuple[Any, ...] = ()

    def description(self) -> dict[str, Any]:
        """Return the solver's name and all its parameters, as they are stored."""
        settings = build_params(params_class(self.solver), {**self.kept, **self.params})
        return {"solver": self.solver.name, "params": recorded(settings)}

    def params_for(self, problem: Problem) -> dict[str, Any]:
        """Return the parameters to pass to `solve` for this problem."""
        solver = resolve_solver(self.solver, problem)
        kept = next((one.kept for one in (self, *self.others) if one.solver is solver), {})
        return {**kept, **self.params}

    def loaded(self) -> "Configuration":
        """Replace each reference to a function by the function, so that no other machine needs its file."""
        if not (names := [name for name, value in self.params.items() if is_reference(value)]):
            return self
        settings = build_params(params_class(self.solver), self.params)
        return self._replace(params=self.params | {name: getattr(settings, name) for name in names})


class Run(NamedTuple):
    """The key of one run of a campaign."""

    instance: str
    solver: str
    seed: int


class Plan(NamedTuple):
    """An experiment that runs each configuration on each problem with each seed.

    If each instance has its own target, they are in `targets`, and that of `limits` only names their rule.
    """

    problems: dict[str, Problem]
    configs: dict[str, Configuration]
    seeds: list[int]
    limits: Limits
    targets: Mapping[str, float] = {}

    def limits_on(self, instance: str) -> Limits:
        """Return the budget of the runs on one instance."""
        limits = self.limits.on(self.problems[instance])
        return limits._replace(target=self.targets[instance]) if self.targets else limits

    def runs(self) -> list[Run]:
        """List the runs seed by seed, so that a campaign that is cut short still compares all solvers."""
        return [
            Run(instance, solver, seed)
            for seed in self.seeds
            for instance in self.problems
            for solver in self.configs
        ]


def checked_plan(
    problems: dict[str, Problem],
    configs: dict[str, Configuration],
    seeds: int | Iterable[int],
    limits: Limits,
) -> Plan:
    """Build a plan, or raise an error if a solver, a parameter, a seed or the budget does not fit."""
    for name, problem in problems.items():
        with naming(name):
            for config in configs.values():
                Configuration(resolve_solver(config.solver, problem), config.params).description()
    plan = Plan(problems, configs, _seed_list(seeds), limits.checked(problems.values()))
    if len(problems) * len(configs) * len(plan.seeds) > MOST_RUNS:
        raise InputError(f"a campaign has at most {MOST_RUNS:,} runs")
    return plan


def named_problems(problems: Problems, objective: Any = None) -> dict[str, Problem]:
    """Return the problems by name, with any `objective`. One without a name is called by its number."""
    if isinstance(problems, Mapping):
        pairs = [(str(name), problem) for name, problem in problems.items()]
    else:
        listed = problems if isinstance(problems, Iterable) else [problems]
        pairs = [(getattr(one, "name", "") or f"instance-{n}", one) for n, one in enumerate(listed, 1)]
    if not pairs or not all(isinstance(problem, Problem) for _, problem in pairs):
        raise InputError("give one Problem or more: get them from metasched.read or Model.build")
    named: dict[str, Problem] = {}
    for name, problem in pairs:
        if named.setdefault(name, problem).fingerprint != problem.fingerprint:
            raise InputError(
                f"two different instances are called {quoted(name)}: give them by name in a dict"
            )
    return {name: with_objective(problem, objective) for name, problem in named.items()}


def named_configs(
    solvers: Solvers,
    params: Mapping[str, Any] | None,
    problems: Mapping[str, Problem],
    grid: Mapping[str, Any] | None = None,
) -> dict[str, Configuration]:
    """Return the solvers' configurations by name.

    Each of `params` goes to the solvers that have it, unless they set it themselves. So does each
    parameter of the grid, of which a solver runs every combination of values.
    """
    require_type(solvers, Iterable | type, "the solvers", "a name, a class or a list of those")
    if isinstance(solvers, Mapping):
        pairs = [(str(label), _config(one)) for label, one in solvers.items()]
    else:
        listed = [solvers] if isinstance(solvers, str | type) or _is_pair(solvers) else solvers
        pairs = [(_label(config.solver.name, config.params), config) for config in map(_config, listed)]
    if not pairs:
        raise InputError("give one solver or more")
    name, first = next(iter(problems.items()))
    with naming(name):
        pairs = [
            (label, config._replace(solver=resolve_solver(config.solver, first))) for label, config in pairs
        ]
    pairs = list(_on_grid(pairs, {} if grid is None else grid, params or {}))
    shares = split_by_class(params or {}, [params_class(config.solver) for _, config in pairs])
    named: dict[str, Configuration] = {}
    for (label, own), share in zip(pairs, shares, strict=True):
        config = Configuration(own.solver, share | own.params)
        with naming(label):
            config.description()
        if named.setdefault(label, config) != config:
            raise InputError(f"two different solvers are called {quoted(label)}: give them by name in a dict")
    return named


def split_assignments(text: str) -> list[str]:
    """Split a text at each colon before KEY=. Other colons belong to references such as FILE.py:Class."""
    return re.split(r":(?=[^:]*=)", text)


def _on_grid(
    pairs: list[tuple[str, Configuration]], grid: Mapping[str, Any], params: Mapping[str, Any]
) -> Iterator[tuple[str, Configuration]]:
    require_type(grid, Mapping, "the grid", "a dict")
    require_type(params, Mapping, "the parameters", "a dict")
    axes = {}
    for key, values in grid.items():
        if key in params:
            raise InputError(f"parameter {key} is both fixed and on the grid")
        require_type(values, Iterable, f"the grid of {key}", "a list of values")
        axes[key] = [word.strip() for word in values.split(",")] if isinstance(values, str) else list(values)
        if not axes[key]:
            raise InputError(f"the grid of {key} has no values")
    shares = split_by_class(axes, [params_class(config.solver) for _, config in pairs])
    for (label, config), share in zip(pairs, shares, strict=True):
        keys = [key for key in axes if key in share and key not in config.params]
        for count, values in enumerate(product(*(axes[key] for key in keys))):
            if count == _MOST_SETTINGS:
                raise InputError(f"a grid has at most {_MOST_SETTINGS:,} settings")
            point = dict(zip(keys, values, strict=True))
            yield _label(label, point), config._replace(params=config.params | point)


def _is_pair(given: object) -> bool:
    return isinstance(given, tuple) and len(given) == 2 and isinstance(given[1], Mapping)


def _config(given: Any) -> Configuration:
    solver, params = given if _is_pair(given) else (given, {})
    if isinstance(solver, str):
        name, *assignments = split_assignments(solver)
        if name.partition(":")[0] in OUR_SOLVERS:
            name, *strays = name.split(":")
            assignments += strays
        place = f"the solver {quoted(solver)}"
        solver = solver_named(name)
        params = assigned(assignments, place) | dict(params)
    require_protocol(solver)
    return Configuration(solver, dict(params))


def _label(name: str, params: Mapping[str, Any]) -> str:
    """Name a setting. A function is called the same whether it is given itself or by a reference."""
    shown = (
        value.rpartition(":")[2] if is_reference(value) else as_plain(value) for value in params.values()
    )
    return ":".join([name, *(f"{key}={value}" for key, value in zip(params, shown, strict=True))])


def _seed_list(seeds: int | Iterable[int]) -> list[int]:
    if isinstance(seeds, str) or not isinstance(seeds, Iterable):
        return list(range(1, 1 + whole_number(seeds, "the number of seeds", 1, MOST_RUNS)))
    listed = list(dict.fromkeys(whole_number(seed, "a seed", 0, 2**63 - 1) for seed in seeds))
    if not listed:
        raise InputError("give one seed or more")
    return listed
