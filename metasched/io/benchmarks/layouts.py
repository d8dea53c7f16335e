"""The layouts of benchmark files: which one a text has, and which of its instances is wanted."""

from collections.abc import Callable, Sequence
from importlib import import_module

from metasched.errors import InputError, quoted
from metasched.io.benchmarks import flowshop, single, taillard, tsplib
from metasched.io.benchmarks.lines import Line, Section, split_lines
from metasched.io.tables.records import notice
from metasched.model.builder import Model
from metasched.model.flags import ProblemFlags

# Each is a module here with `sections` and `parse`. If one that is marked True finds any, there is no doubt.
LAYOUTS = {
    "psplib": True,
    "progen": True,
    "patterson": True,
    "taillard": True,
    "timelags": True,
    "setups": True,
    "flowshop": True,
    "orlib": False,
    "openshop": False,
    "fjsp": False,
}


def parse_layout(
    text: str, flags: ProblemFlags, stem: str, wants_all: bool, known: Sequence[str]
) -> tuple[str, list[Model]]:
    """Return the name of the text's layout, and the wanted instances. `known` are all formats, for errors."""
    readings = {}
    faults = {}
    lines = split_lines(text)
    for name, (parse, sections) in _candidates(lines, flags.format, known).items():
        try:
            wanted = range(len(sections)) if wants_all else [choose_instance(sections, flags.instance)]
            readings[name] = [
                _named(parse(sections[index]), sections, index, stem, flags) for index in wanted
            ]
        except InputError as error:
            faults[name] = error
    may_be_flow_shop = flags.format is None and flowshop.has_shape(lines) and not flowshop.sections(lines)
    advice = f". {flowshop.ADVICE}" if may_be_flow_shop else ""
    if len(readings) > 1:
        raise InputError(f"fits the formats {' and '.join(readings)}: give --format with one of them{advice}")
    if not readings:
        raise InputError(_faults_in_words(faults, flags.format) + advice)
    name, models = readings.popitem()
    # With one operation, both readings are the same shop.
    if may_be_flow_shop and name == "openshop" and len(lines) > 2:
        notice(f"{stem}: a square matrix is read as an open shop, as with --format openshop{advice}")
    return name, models


def _faults_in_words(faults: dict[str, InputError], format: str | None) -> str:
    """Give each reading's fault, with the name of its layout wherever that was a guess."""
    name, error = next(iter(faults.items()))
    if len(faults) == 1 and (format is not None or name not in ("fjsp", "setups", "openshop", "flowshop")):
        return str(error)
    return "; ".join(f"as {name}, {error}" for name, error in faults.items())


def _named(model: Model, sections: Sequence[Section], index: int, stem: str, flags: ProblemFlags) -> Model:
    model.calendar = Model(start=flags.start, unit=flags.unit).calendar
    model.name = sections[index].name or (f"{stem}-{index + 1}" if len(sections) > 1 else stem)
    return model


def _candidates(
    lines: list[Line], format: str | None, known: Sequence[str]
) -> dict[str, tuple[Callable[[Section], Model], list[Section]]]:
    """Return the parser and the instances of each layout that the lines could have."""
    if tsplib.is_tsplib(lines):
        raise InputError("is a TSPLIB file, not a shop: solve it with `metasched tour`")
    if not lines:
        raise InputError("holds only comments")
    if format is not None and single.is_named(format):
        return {format: (single.parse, single.sections(lines, format))}
    if format in ("taillard", "openshop") and (sections := taillard.sections(lines)):
        return {format: (lambda section: taillard.parse(section, format == "openshop"), sections)}
    if format == "flowshop" and (sections := taillard.sections(lines)):
        if all(map(taillard.is_flow_shop, sections)):
            return {format: (taillard.parse, sections)}
    elif format == "flowshop" and (sections := flowshop.named_sections(lines)):
        return {format: (flowshop.parse, sections)}
    found = {}
    for name, is_marked in LAYOUTS.items():
        layout = import_module(f"metasched.io.benchmarks.{name}")
        if sections := layout.sections(lines):
            found[name] = layout.parse, sections
            if is_marked and format in (None, name):
                break
    if not found:
        expected = f"the {format} format" if format else f"a known format ({', '.join(known)})"
        raise lines[0].fault(f"{quoted(lines[0].text, 40)} does not begin a shop in {expected}")
    first = next(iter(found))
    if format is not None and (format not in found or (first == "taillard" and format != first)):
        raise InputError(f"is in the {first} format, not {format}")
    return found if format is None else {format: found[format]}


def choose_instance(sections: Sequence[Section], instance: str | None) -> int:
    """Return the index of the instance with this name or number from 1. None asks for the only one."""
    names = [section.name or "" for section in sections]
    if instance is None and len(sections) == 1:
        return 0
    if instance is not None:
        for index, name in enumerate(names):
            if name and name.lower() == instance.lower():
                return index
        if instance.isdecimal() and len(instance) < 10 and 1 <= int(instance) <= len(sections):
            return int(instance) - 1
    listed = ", ".join(names[:8]) + (", ..." if len(names) > 8 else "")
    choices = f"a number from 1 to {len(names)}" + (f" or a name ({listed})" if all(names) else "")
    fault = f"holds {len(names)} instances" if instance is None else f"has no instance {quoted(instance)}"
    raise InputError(f"{fault}: give --instance with {choices}")
