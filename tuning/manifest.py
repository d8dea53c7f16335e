"""`campaign.json`: what the runs of a folder have in common, so that nothing else is mixed in."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from metasched.errors import InputError, quoted
from metasched.io.documents import dump_document, fields, items, parse_document
from metasched.io.text import load_text, naming, replace_file
from metasched.tuning.plan import Entrant, Limits, Plan

VERSION = 1


@dataclass
class Manifest:
    """`hashes` and `reference` are by instance. Instances and solvers stand in order of arrival."""

    budget: dict[str, Any]
    hashes: dict[str, str] = field(default_factory=dict)
    solvers: dict[str, dict[str, Any]] = field(default_factory=dict)
    reference: dict[str, float] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path) -> Self:
        with naming(path):
            text = load_text(path)
            parse_document(text, VERSION)
            document = fields(json.loads(text), "the campaign", ["budget", "instances", "solvers"])
            fields(document["budget"], "`budget`", ["workers"], Limits._fields)
            manifest = cls(document["budget"])
            for entry in items(document["instances"], "`instances`"):
                instance = fields(entry, "an instance", ["name", "hash"], ["reference"])
                name = str(instance["name"])
                manifest.hashes[name] = str(instance["hash"])
                if isinstance(instance.get("reference"), int | float):
                    manifest.reference[name] = instance["reference"]
            for entry in items(document["solvers"], "`solvers`"):
                solver = fields(entry, "a solver", ["name", "solver", "params"], [])
                fields(solver["params"], "a solver's `params`", [])
                manifest.solvers[str(solver.pop("name"))] = solver
        return manifest

    def write(self, path: Path) -> None:
        instances = [
            {"name": name, "hash": digest, "reference": self.reference.get(name)}
            for name, digest in self.hashes.items()
        ]
        solvers = [{"name": name, **description} for name, description in self.solvers.items()]
        document = {"format": VERSION, "budget": self.budget, "instances": instances, "solvers": solvers}
        replace_file(path, dump_document(document, ascii_only=True).encode())

    def admit(self, plan: Plan) -> None:
        """Add the plan's instances and solvers, or refuse it."""
        for key, now in plan.limits._asdict().items():
            if (before := self.budget.get(key)) != now:
                raise _change(f"its runs have {_setting(key, before)}, not {_setting(key, now)}")
        for name, problem in plan.problems.items():
            if self.hashes.setdefault(name, problem.fingerprint) != problem.fingerprint:
                raise _change(f"the instance {quoted(name)} or its problem flags have changed since it ran")
        for name, entrant in plan.entrants.items():
            if fault := _difference(self.solvers.setdefault(name, entrant.description()), entrant):
                raise _change(f"{quoted(name)} ran {fault}", "give it another name, or use another folder")


def _difference(stored: dict[str, Any], entrant: Entrant) -> str | None:
    if stored["solver"] != entrant.solver.name:
        return f"as the solver {quoted(stored['solver'])}"
    # A parameter that the solver has gained since is taken to have had its default.
    before = Entrant(entrant.solver, {}).description()["params"] | stored["params"]
    for key, now in entrant.description()["params"].items():
        if before[key] != now:
            return f"with {key}={before[key]}, not {key}={now}"
    return None


def _setting(key: str, value: object) -> str:
    flag = "--" + key.replace("_", "-")
    return f"no {flag}" if value is None else f"{flag} {value}"


def _change(what: str, advice: str = "use another folder") -> InputError:
    return InputError(f"{what}. Results are never mixed: {advice}")
