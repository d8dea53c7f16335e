"""A solver's search space, from its parameters' ranges and a user's narrowing."""

from collections.abc import Mapping, Sequence
from typing import Any

from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from metasched.errors import InputError, quoted, require_type, unknown_name
from metasched.runtime.parameters import Spec, as_plain, checked_value, specs_of
from metasched.runtime.plugin_loading import is_reference, load_function
from metasched.runtime.protocol import params_class
from metasched.tuning.plan import Configuration

Space = dict[str, BaseDistribution]

# A positive range that spans this factor is searched on a logarithmic scale.
_LOGARITHMIC_SPAN = 100


def search_space(config: Configuration, narrowed: Mapping[str, Any]) -> Space:
    """Return the space of the parameters that the configuration does not set. It may be empty."""
    require_type(narrowed, Mapping, "the space", "a dict")
    specs = specs_of(params_class(config.solver))
    space = {}
    for name in narrowed:
        if name not in specs:
            raise unknown_name("parameter", name, specs)
        if name in config.params:
            raise InputError(f"parameter {name} is both fixed and given a space")
    for name, spec in specs.items():
        if name in narrowed:
            space[name] = distribution_of(name, spec, narrowed[name])
        elif spec.tunable and name not in config.params and (whole := _whole(spec)) is not None:
            space[name] = whole
    return space


def require_something_to_tune(config: Configuration, space: Space) -> None:
    """Raise `InputError` if the space is empty."""
    if not space:
        advice = "give a parameter a `range` or `choices`, or give it a space"
        raise InputError(f"the solver {quoted(config.solver.name)} has nothing to tune: {advice}")


def values_within(space: Space, values: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of the values that lie within the space."""
    return {
        name: values[name]
        for name, allowed in space.items()
        if name in values and _allows(allowed, values[name])
    }


def in_words(allowed: BaseDistribution) -> str:
    """Describe a parameter's range or choices, as reports show them and studies store them."""
    if isinstance(allowed, CategoricalDistribution):
        return ", ".join(map(str, allowed.choices))
    assert isinstance(allowed, IntDistribution | FloatDistribution)
    return f"{allowed.low:.10g} to {allowed.high:.10g}" + (" (log)" if allowed.log else "")


def from_words(name: str, spec: Spec, words: str) -> BaseDistribution:
    """Read what `in_words` wrote. A stored text loads no code."""
    spec = spec._replace(pluggable=False)
    ends = words.removesuffix(" (log)").split(" to ")
    if len(ends) == 2 and type(spec.default) in (int, float):
        return distribution_of(name, spec._replace(choices=None), tuple(ends))
    return distribution_of(name, spec, words.split(", "))


def _allows(allowed: BaseDistribution, value: Any) -> bool:
    if isinstance(allowed, CategoricalDistribution):
        return value in allowed.choices
    assert isinstance(allowed, IntDistribution | FloatDistribution)
    return bool(allowed.low <= value <= allowed.high)


def _whole(spec: Spec) -> BaseDistribution | None:
    """Return a parameter's full range or choices, or None if it has no bounded ones."""
    if spec.choices is not None:
        return CategoricalDistribution(spec.choices)
    if isinstance(spec.default, bool):
        return CategoricalDistribution((False, True))
    is_bounded = spec.range is not None and spec.range[1] - spec.range[0] < float("inf")
    return _between(spec, *spec.range) if spec.range is not None and is_bounded else None


def distribution_of(name: str, spec: Spec, given: Any) -> BaseDistribution:
    """Build a distribution from (low, high) or "LOW..HIGH", or from choices as a list or as "A,B".

    A study stores only plain values, so a function is a choice by its name.
    """
    given = _listed(name, given)
    code = _code_among(name, spec, given)
    values: list[Any] = [
        label
        if (label := as_plain(value)) in code
        else checked_value(name, value, spec._replace(pluggable=False))
        for value in given
    ]
    if isinstance(given, list) or spec.choices is not None or type(spec.default) not in (int, float) or code:
        return CategoricalDistribution(list(dict.fromkeys(values)))
    if len(values) != 2 or values[0] > values[1]:
        raise InputError(f"the space of {name} must go from a low to a high value, not {quoted(given)}")
    return _between(spec, *values)


def code_choices(config: Configuration, narrowed: Mapping[str, Any]) -> dict[str, dict[Any, Any]]:
    """Return the functions and references among each parameter's choices, by the names that trials have."""
    specs = specs_of(params_class(config.solver))
    return {name: _code_among(name, specs[name], _listed(name, given)) for name, given in narrowed.items()}


def _listed(name: str, given: Any) -> list[Any] | tuple[Any, ...]:
    if isinstance(given, str):
        is_range = ".." in given and ":" not in given
        words = [word.strip() for word in given.split(".." if is_range else ",")]
        return tuple(words) if is_range else words
    if not isinstance(given, list | tuple) or not given:
        raise InputError(f"the space of {name} must be (low, high) or a list of values, not {quoted(given)}")
    return given


def _code_among(name: str, spec: Spec, values: Sequence[Any]) -> dict[Any, Any]:
    code: dict[Any, Any] = {}
    for value in values if spec.pluggable else ():
        if is_reference(value):
            load_function(value)
        elif not callable(value):
            continue
        label = as_plain(value)
        if code.setdefault(label, value) != value or label in (spec.default, *(spec.choices or ())):
            raise InputError(f"two choices of {name} are called {quoted(label)}: rename the function")
    return code


def _between(spec: Spec, low: float, high: float) -> BaseDistribution:
    log = low > 0 and high >= _LOGARITHMIC_SPAN * low
    if isinstance(spec.default, int):
        return IntDistribution(int(low), int(high), log=log)
    return FloatDistribution(low, high, log=log)
