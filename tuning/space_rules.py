"""The rules of a search space: parameters that matter only under a condition, and forbidden combinations."""

from collections.abc import Callable, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from optuna.distributions import BaseDistribution

from metasched.errors import InputError, quoted, require_type, unknown_name
from metasched.io.settings import assigned
from metasched.io.text import naming
from metasched.runtime.parameters import as_plain, specs_of
from metasched.runtime.plugin_loading import is_reference, load_function
from metasched.runtime.protocol import params_class
from metasched.tuning.plan import Configuration, split_assignments
from metasched.tuning.space import Space, distribution_of, in_words, values_within

# It holds if each of its parameters has a value within its range or among its choices.
Clause = Space
Test = Callable[[dict[str, Any]], bool]


class Rules(NamedTuple):
    """A parameter with a condition is searched only where that holds. No trial meets one of `forbidden`."""

    conditions: Mapping[str, Clause] = {}
    forbidden: tuple[Clause | Test, ...] = ()

    def draw(
        self, space: Space, baseline: Mapping[str, Any], suggest: Callable[[str, BaseDistribution], Any]
    ) -> dict[str, Any]:
        """Return a suggested value for each parameter whose condition holds."""
        values = {name: value for name, value in baseline.items() if name not in space}
        for name in TopologicalSorter({name: self.conditions.get(name, ()) for name in space}).static_order():
            if name in space and _holds(self.conditions.get(name, {}), values):
                values[name] = suggest(name, space[name])
        return {name: values[name] for name in space if name in values}

    def forbids(self, drawn: Mapping[str, Any], baseline: Mapping[str, Any]) -> bool:
        """Say whether a trial may not have these values. One whose condition fails meets no clause."""
        active = {name: value for name, value in baseline.items() if name not in self.conditions} | dict(
            drawn
        )
        return any(
            _asked(rule, {**baseline, **drawn}) if callable(rule) else _holds(rule, active)
            for rule in self.forbidden
        )

    def conditions_in_words(self) -> dict[str, str]:
        """Describe each condition, as reports show it and studies store it."""
        return {name: _clause_in_words(clause) for name, clause in self.conditions.items()}

    def forbidden_in_words(self) -> list[str]:
        """Describe each forbidden combination likewise."""
        return [str(as_plain(rule)) if callable(rule) else _clause_in_words(rule) for rule in self.forbidden]


def checked_rules(config: Configuration, space: Space, conditions: Any, forbidden: Any) -> Rules:
    """Build the rules from the arguments of `tune`."""
    require_type(conditions, Mapping | None, "the conditions", "a dict")
    require_type(forbidden, Iterable | Callable | None, "`forbidden`", "a list")
    clauses = {}
    for name, given in (conditions or {}).items():
        if name not in space:
            raise unknown_name("searched parameter", name, space)
        with naming(f"the condition of {name}"):
            clauses[name] = _clause(config, given)
    try:
        TopologicalSorter(clauses).prepare()
    except CycleError as error:
        raise InputError(f"the conditions form a cycle: {', '.join(error.args[1])}") from None
    listed = [forbidden] if isinstance(forbidden, str | Mapping) or callable(forbidden) else forbidden or ()
    with naming("a forbidden combination"):
        loaded = [load_function(one) if is_reference(one) and "=" not in one else one for one in listed]
        return Rules(clauses, tuple(one if callable(one) else _clause(config, one) for one in loaded))


def _clause(config: Configuration, given: Any) -> Clause:
    """Read {name: a value, a list or (low, high)}, or the same as "NAME=A,B:NAME=LOW..HIGH"."""
    given = assigned(split_assignments(given), "it") if isinstance(given, str) else given
    if not isinstance(given, Mapping) or not given:
        raise InputError(f"must be a dict of parameters and their values, not {quoted(given)}")
    specs = specs_of(params_class(config.solver))
    for name in given:
        if name not in specs:
            raise unknown_name("parameter", name, specs)
    return {
        name: distribution_of(
            name, specs[name], values if isinstance(values, str | list | tuple) else [values]
        )
        for name, values in given.items()
    }


def _holds(clause: Clause, values: Mapping[str, Any]) -> bool:
    return len(values_within(clause, values)) == len(clause)


def _asked(test: Test, values: dict[str, Any]) -> bool:
    try:
        return bool(test(values))
    except Exception as error:
        raise InputError(f"`forbidden`: {as_plain(test)} raised {type(error).__name__}: {error}") from error


def _clause_in_words(clause: Clause) -> str:
    return " and ".join(f"{name} is {in_words(one).removesuffix(' (log)')}" for name, one in clause.items())
