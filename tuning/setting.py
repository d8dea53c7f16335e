"""A study's setting: what all its trials have in common, so that nothing else is mixed in."""

import json
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from metasched.errors import InputError
from metasched.model.problem import Problem
from metasched.runtime.parameters import checked_value, specs_of
from metasched.runtime.protocol import params_class
from metasched.tuning.plan import Configuration, Plan
from metasched.tuning.resuming import kept_params, settings_in_words, version_notices
from metasched.tuning.space import Space, from_words, in_words
from metasched.tuning.space_rules import Rules
from metasched.version import __version__

VERSION = 2
# Its settings have no `metasched`, `fixed` or `narrowed`.
FIRST_RELEASE = "0.1.0"
_UNCHANGING = (
    "solver",
    "budget",
    "instances",
    "held-out instances",
    "seeds",
    "conditions",
    "forbidden combinations",
)


class Setting(NamedTuple):
    """What all trials of a study have in common.

    The plan's one configuration is the baseline, and its runs are the cases.

    `narrowed` names the parameters whose space the user gave, and `version` is that which began the study.
    `code` has the functions among each parameter's choices, by the names under which trials store them.
    """

    plan: Plan
    unseen: dict[str, Problem]
    space: Space
    narrowed: Collection[str]
    rules: Rules
    code: Mapping[str, Mapping[Any, Any]]
    version: str = __version__

    @property
    def baseline(self) -> Configuration:
        (config,) = self.plan.configs.values()
        return config

    def configured(self, drawn: Mapping[str, Any]) -> Configuration:
        """Return the configuration of a trial that has these values."""
        specs = specs_of(params_class(self.baseline.solver))
        # A stored value that names code is refused, unless it is one of the user's choices.
        params = {
            name: self.code[name][value]
            if value in self.code.get(name, ())
            else checked_value(name, value, specs[name])
            for name, value in drawn.items()
            if name in self.space
        }
        return self.baseline._replace(params=self.baseline.params | params)

    def document(self) -> dict[str, Any]:
        """Return the setting as it is stored."""
        document = {
            "format": VERSION,
            "metasched": self.version,
            "solver": self.baseline.solver.name,
            "parameters": self.baseline.description()["params"],
            "fixed": list(self.baseline.params),
            "space": {name: in_words(allowed) for name, allowed in self.space.items()},
            "narrowed": list(self.narrowed),
            "conditions": self.rules.conditions_in_words(),
            "forbidden combinations": self.rules.forbidden_in_words(),
            "budget": self.plan.limits._asdict(),
            "instances": [[name, problem.fingerprint] for name, problem in self.plan.problems.items()],
            "held-out instances": [[name, problem.fingerprint] for name, problem in self.unseen.items()],
            "seeds": self.plan.seeds,
        }
        return dict(json.loads(json.dumps(document)))

    def resumed(self, stored: dict[str, Any]) -> "Setting":
        """Return the setting with the stored parameters and space, or refuse what the user has changed."""
        if stored["format"] > VERSION:
            raise InputError(f"has format {stored['format']}, but this metasched reads up to {VERSION}")
        now = self.document()
        # Format 1 has no rules, and fewer limits in its budget.
        stored = {"conditions": {}, "forbidden combinations": []} | stored
        stored |= {"budget": dict.fromkeys(now["budget"]) | stored["budget"]}
        for key in _UNCHANGING:
            if stored.get(key) != now[key]:
                raise _change(key)
        try:
            kept = kept_params(self.baseline, stored["parameters"], stored.get("fixed", []))
        except InputError as error:
            raise _change(f"parameters: it {error}") from None
        configs = dict.fromkeys(self.plan.configs, self.baseline._replace(kept=kept))
        return self._replace(
            plan=self.plan._replace(configs=configs),
            space=self._stored_space(stored),
            version=stored.get("metasched", FIRST_RELEASE),
        )

    def changes_from(self, asked: "Setting") -> list[str]:
        """Say how a resumed study differs from one that the same command would begin today."""
        notices = version_notices([self.version])
        if self.baseline.kept:
            kept = settings_in_words(self.baseline.kept)
            notices.append(f"the baseline keeps its stored {kept}, in place of the defaults")
        if self.space != asked.space:
            space = "; ".join(f"{name}: {in_words(allowed)}" for name, allowed in self.space.items())
            notices.append(f"the study keeps its stored space ({space})")
        return notices

    def _stored_space(self, stored: dict[str, Any]) -> Space:
        """Return the stored search space, or refuse if the user has changed it.

        Parameters that the solver has gained are not searched, nor are those that it has lost.
        """
        today = {name: in_words(allowed) for name, allowed in self.space.items()}
        chosen = (
            *self.narrowed,
            *stored.get("narrowed", []),
            *stored.get("fixed", []),
            *self.baseline.params,
        )
        if any(today.get(name) != stored["space"].get(name) for name in chosen):
            raise _change("space")
        specs = specs_of(params_class(self.baseline.solver))
        return {
            name: self.space[name] if today.get(name) == words else from_words(name, specs[name], words)
            for name, words in stored["space"].items()
            if name in specs
        }


def _change(what: str) -> InputError:
    return InputError(f"its study differs in its {what}. Trials are never mixed: use another folder")
