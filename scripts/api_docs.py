"""Write docs/api.md from the NumPy-style docstrings of the public functions and classes.

python scripts/api_docs.py
"""

import inspect
import re
from collections.abc import Iterator
from enum import Enum
from functools import cached_property
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import metasched

PAGE = Path(__file__).resolve().parent.parent / "docs" / "api.md"
INTRODUCTION = """# Python API

This page lists every public function and class of `metasched`, and the classes of the objects that they
return. Each call is followed by what it does and a list of its arguments. [Modelling](modelling.md) shows how
they work together. `scripts/api_docs.py` writes this page from the docstrings, so edit those."""
# A name with a colon is a class that public functions return, but that users need not import.
TOPICS = {
    "Building a problem": "Model model.job_builder:JobBuilder read describe generate Description",
    "Solving": "solve insert bound shortest_tour sequence_by_costs",
    "Problems": "Problem model.problem:Job model.operation:Operation",
    "Results": """Result Status Schedule check write read_result model.result:Move model.bound_results:Bounds
        model.bound_results:MethodBound model.bound_results:Tour api.sequence_by_costs:Sequenced""",
    "Benchmarks": "benchmark benchmark_set best_known io.benchmarks.catalogue:BestKnown",
    "Experiments": "campaign read_campaign read_run ablation tuning.ablation_result:Ablation tune Tuning",
    "Writing a plug-in": "Solver Worker register param Trait NO_WAIT CompiledMove",
    "Building blocks": """Decoder blocks.decoder:Insertion CompiledDecoder arrays_of ProblemArrays dispatch
        neh critical_path machine_sequences neighbors reinsert earliest_fit latest_fit""",
    "Functions for study": "pair_windows active_schedule to_one_machine reference.reductions:Reduction",
    "Errors and warnings": "MetaschedError InputError UnsupportedError MetaschedWarning",
}
# Members that only our own code needs. What the manual names is public for good, so the page leaves them out.
INTERNAL = {
    "Problem": """amount_steps coarser downtime_by_machine downtime_meeting fingerprint horizon least_value
        objective_hash period resources settled time_in_words worst_value""",
    "Job": "arrival earliest stated_release",
    "Operation": "can_pause is_plain mode_on sure_machines ways",
}


def topics() -> dict[str, dict[str, Any]]:
    """Return the documented objects by topic, and then by name."""

    def find(name: str) -> Any:
        return resolve_name(f"metasched.{name}") if ":" in name else getattr(metasched, name)

    found = {
        topic: {name.rpartition(":")[2]: find(name) for name in names.split()}
        for topic, names in TOPICS.items()
    }
    module = metasched.equal_length
    found["Jobs of equal length"] = {f"equal_length.{name}": getattr(module, name) for name in module.__all__}
    return found


def split_docstring(thing: object) -> tuple[str, dict[str, list[tuple[str, str]]]]:
    """Return a docstring's opening text, and the entries (name, description) of each of its sections."""
    text, *parts = re.split(r"(?m)^(\w+)\n-{3,}\n", inspect.getdoc(thing) or "")
    sections = {}
    for title, body in zip(parts[::2], parts[1::2], strict=True):
        entries = re.findall(r"(?m)^(\S.*)((?:\n+ .*)*)", body)
        sections[title] = [(name, " ".join(words.split())) for name, words in entries]
    return text.strip(), sections


def arguments_of(function: Any) -> list[inspect.Parameter]:
    """Return the arguments that a caller passes to a function or a class."""
    called = function.__init__ if function is metasched.Solver else function
    return [one for one in inspect.signature(called).parameters.values() if one.name != "self"]


def members_of(owner: type) -> dict[str, Any]:
    """Return the public methods and properties that a class defines itself."""
    return {
        name: getattr(owner, name)
        for name, member in vars(owner).items()
        if not name.startswith("_")
        and (inspect.isroutine(member) or isinstance(member, property | cached_property))
    }


def is_property(member: object) -> bool:
    """Say whether a member is read like an attribute."""
    return isinstance(member, property | cached_property)


def _call(name: str, function: Any) -> str:
    """Write a call with its defaults. The types are left to the source."""
    arguments = [one.replace(annotation=one.empty) for one in arguments_of(function)]
    return f"`{name}{inspect.Signature(arguments)}`"


def _bullets(entries: list[tuple[str, str]]) -> str:
    return "\n".join(f"- `{name}`: {words}" for name, words in entries)


def _paragraphs(thing: object, attributes: list[tuple[str, str]]) -> Iterator[str]:
    text, sections = split_docstring(thing)
    yield text
    if attributes:
        sections["Attributes"] = attributes
    for title, entries in sections.items():
        if title in ("Returns", "Raises", "Warns", "Yields"):
            yield from (f"{title} `{name}`" + (f": {words}" if words else ".") for name, words in entries)
        elif title == "Parameters":
            yield _bullets(entries)
        else:
            yield f"{title}:\n\n{_bullets(entries)}"


def _class_entry(name: str, owner: type) -> Iterator[str]:
    """Describe a class, with its properties among its attributes, and then each of its methods."""
    _, sections = split_docstring(owner)
    if "Parameters" in sections:
        yield _call(name, owner)
    internal = INTERNAL.get(name, "").split()
    members = {key: one for key, one in members_of(owner).items() if one.__doc__ and key not in internal}
    listed = {key: words for key, words in sections.get("Attributes", []) if key not in internal}
    properties = [
        (key, " ".join(split_docstring(member)[0].split()))
        for key, member in members.items()
        if is_property(member) and key not in listed
    ]
    yield from _paragraphs(owner, [*listed.items(), *properties])
    if issubclass(owner, Enum) and not listed:
        yield "Values: " + ", ".join(f"`{member.value}`" for member in owner) + "."
    for key, member in members.items():
        if not is_property(member):
            yield f"#### {name}.{key}"
            yield _call(key, member)
            yield from _paragraphs(member, [])


def _entry(name: str, thing: Any) -> Iterator[str]:
    yield f"### {name}"
    if isinstance(thing, frozenset):
        yield "The set of the traits " + ", ".join(f"`{trait}`" for trait in sorted(thing)) + "."
    elif isinstance(thing, type):
        yield from _class_entry(name, thing)
    else:
        yield _call(name, thing)
        yield from _paragraphs(thing, [])


def _link(name: str) -> str:
    return f"[`{name.rpartition('.')[2]}`](#{name.lower().replace('.', '')})"


def page_text() -> str:
    """Return the whole page as Markdown."""
    found = topics()
    contents = (f"- **{topic}:** {', '.join(map(_link, things))}" for topic, things in found.items())
    paragraphs = [INTRODUCTION, "\n".join(contents)]
    for topic, things in found.items():
        paragraphs.append(f"## {topic}")
        for name, thing in things.items():
            paragraphs.extend(_entry(name, thing))
    return "\n\n".join(paragraphs) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page_text(), encoding="utf-8")
