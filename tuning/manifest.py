"""The manifest `campaign.json`: what a folder's runs have in common, so that nothing else is mixed in."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from metasched.errors import InputError, quoted
from metasched.io.benchmarks.catalogue import best_known
from metasched.io.documents import dump_document, fields, items, parse_document
from metasched.io.text import load_text, naming, replace_file
from metasched.model.problem import Problem
from metasched.runtime.registry import resolve_solver
from metasched.tuning.limits import Limits, size_of
from metasched.tuning.plan import Configuration, Plan
from metasched.tuning.resuming import engine_name, kept_params, owner_of

VERSION = 2
# An instance's optional keys: the attribute that holds each by instance, and its type.
_DETAILS: dict[str, tuple[str, Any]] = {
    "reference": ("reference", int | float),
    "source": ("sources", str),
    "target": ("targets", int | float),
    "size": ("sizes", list),
    "objective": ("functions", str),
}


@dataclass
class Manifest:
    """What a campaign consists of. Instances and solvers stand in order of arrival.

    `given` names the parameters that the user set for each solver. By instance, `sources` has the source of a
    reference from our catalogue, `sizes` [jobs, machines], and `functions` the name of a user's objective.
    `notices` tell of what could not be resumed exactly, and are not stored.
    """

    budget: dict[str, Any]
    hashes: dict[str, str] = field(default_factory=dict)
    solvers: dict[str, dict[str, Any]] = field(default_factory=dict)
    reference: dict[str, float] = field(default_factory=dict)
    given: dict[str, list[str]] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)
    targets: dict[str, float] = field(default_factory=dict)
    sizes: dict[str, list[int]] = field(default_factory=dict)
    functions: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, path: Path) -> Self:
        """Read and check a stored manifest. One of version 1 only lacks some keys."""
        with naming(path):
            text = load_text(path)
            parse_document(text, VERSION)
            document = fields(json.loads(text), "the campaign", ["budget", "instances", "solvers"])
            fields(document["budget"], "`budget`", ["workers"], Limits._fields)
            manifest = cls(document["budget"])
            for entry in items(document["instances"], "`instances`"):
                manifest._read_instance(fields(entry, "an instance", ["name", "hash"], _DETAILS))
            for entry in items(document["solvers"], "`solvers`"):
                solver = fields(entry, "a solver", ["name", "solver", "params"], ["engine", "other_engines"])
                others = fields(solver.get("other_engines", {}), "a solver's `other_engines`", [])
                for params in (solver["params"], *others.values()):
                    fields(params, "a solver's `params`", [])
                manifest.solvers[str(solver.pop("name"))] = solver
            for name, keys in fields(document.get("given", {}), "`given`", []).items():
                manifest.given[name] = items(keys, "a solver's entry in `given`")
        return manifest

    def _read_instance(self, instance: dict[str, Any]) -> None:
        name = str(instance["name"])
        self.hashes[name] = str(instance["hash"])
        for key, (attribute, kind) in _DETAILS.items():
            if isinstance(instance.get(key), kind):
                getattr(self, attribute)[name] = instance[key]
        if list(map(type, self.sizes.get(name, [0, 0]))) != [int, int]:
            raise InputError(f"the `size` of {quoted(name)} must be its numbers of jobs and machines")

    def write(self, path: Path) -> None:
        details = {key: getattr(self, attribute) for key, (attribute, _) in _DETAILS.items()}
        instances = [
            {"name": name, "hash": digest} | {key: of[name] for key, of in details.items() if name in of}
            for name, digest in self.hashes.items()
        ]
        solvers = [{"name": name, **description} for name, description in self.solvers.items()]
        document = {"format": VERSION, "budget": self.budget, "instances": instances, "solvers": solvers}
        replace_file(path, dump_document(document | {"given": self.given}, ascii_only=True).encode())

    def admit(self, plan: Plan, reference: Mapping[str, float]) -> Plan:
        """Add the plan's instances and solvers, or refuse it. Return it with the stored parameters."""
        for key, now in plan.limits._asdict().items():
            if (before := self.budget.get(key)) != now:
                raise _change(f"its runs have {_setting(key, before)}, not {_setting(key, now)}")
        old = [plan.problems[name] for name in self.hashes if name in plan.problems]
        for name, problem in plan.problems.items():
            self._admit_instance(name, problem, plan.targets.get(name))
            self._set_reference(name, problem, reference.get(name))
        configs = {}
        for name, config in plan.configs.items():
            try:
                stored = self._resumed(name, config, old) if name in self.solvers else self._new(name, config)
            except InputError as error:
                advice = "give it another name, or use another folder"
                raise _change(f"{quoted(name)} {error}", advice) from None
            configs[name] = self._on_all_engines(name, stored, plan)
        return plan._replace(configs=configs)

    def _admit_instance(self, name: str, problem: Problem, target: float | None) -> None:
        if self.hashes.setdefault(name, problem.fingerprint) != problem.fingerprint:
            what = "problem flags" + " or objective function" * (name in self.functions)
            raise _change(f"the instance {quoted(name)} or its {what} have changed since it ran")
        if target is not None and (before := self.targets.setdefault(name, target)) != target:
            raise _change(f"the instance {quoted(name)} ran with the target {before:.15g}, not {target:.15g}")
        self.sizes[name] = list(size_of(problem))
        if problem.objective_function is not None:
            self.functions[name] = problem.objective

    def _set_reference(self, name: str, problem: Problem, given: float | None) -> None:
        """A value that the user gives, now or earlier, wins over that of our catalogue."""
        if given is not None:
            self.reference[name] = given
            self.sources.pop(name, None)
        elif (name in self.sources or name not in self.reference) and (known := best_known(problem)):
            self.reference[name] = known.value
            self.sources[name] = known.source

    def _new(self, name: str, config: Configuration) -> Configuration:
        self.solvers[name] = config.description()
        self.given[name] = list(config.params)
        return config

    def _resumed(self, name: str, config: Configuration, old: list[Problem]) -> Configuration:
        """Return the configuration with the stored parameters of each engine, or refuse a change."""
        stored = self.solvers[name]
        if stored["solver"] != config.solver.name:
            raise InputError(f"ran as the solver {quoted(stored['solver'])}")
        variants = []
        for engine, params in [
            (stored.get("engine"), stored["params"]),
            *stored.get("other_engines", {}).items(),
        ]:
            owner = owner_of(params, engine, config.solver, old)
            variant = Configuration(owner, config.params, config.kept if owner is config.solver else {})
            kept = kept_params(variant, params, self.given.get(name, []))
            variants.append(variant._replace(kept={**variant.kept, **kept}))
            # Parameters that the solver has gained are stored from now on, since their defaults may change.
            params |= variants[-1].description()["params"]
        if "engine" not in stored and {resolve_solver(config.solver, one) for one in old} - {
            variants[0].solver
        }:
            self.notices.append(
                f"did not record the parameters of {quoted(name)} for all its kinds of problem, "
                "so the others run with the current defaults"
            )
        return variants[0]._replace(others=tuple(variants[1:]))

    def _on_all_engines(self, name: str, config: Configuration, plan: Plan) -> Configuration:
        """Store the parameters of each further implementation that the plan's problems need."""
        stored = self.solvers[name]
        if (engine := engine_name(config.solver)) is not None:
            stored["engine"] = engine
        for problem in plan.problems.values():
            solver = resolve_solver(config.solver, problem)
            if all(solver is not known.solver for known in (config, *config.others)):
                other = Configuration(solver, config.params)
                stored.setdefault("other_engines", {})[engine_name(solver)] = other.description()["params"]
                config = config._replace(others=(*config.others, other))
        return config


def _setting(key: str, value: object) -> str:
    flag = "--" + key.replace("_", "-")
    return f"no {flag}" if value is None else f"{flag} {value}"


def _change(what: str, advice: str = "use another folder") -> InputError:
    return InputError(f"{what}. Results are never mixed: {advice}")
