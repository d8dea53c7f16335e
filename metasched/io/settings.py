"""Settings in TOML files and in KEY=VALUE words."""

import json
import textwrap
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from metasched.errors import InputError, quoted
from metasched.io.text import load_text, naming

VERSION = 1


def read_params(path: Path | None, assignments: Sequence[str]) -> dict[str, Any]:
    """The file's values, overridden by the assignments."""
    return ({} if path is None else read_toml(path)) | assigned(assignments, "--param")


def assigned(assignments: Sequence[str], place: str) -> dict[str, Any]:
    values = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"{place} needs KEY=VALUE, not {quoted(assignment)}")
        values[key.strip()] = value.strip()
    return values


def dump_params(values: Mapping[str, Any], comment: str) -> str:
    """JSON writes plain values as TOML does."""
    lines = [f"# {line}" for line in textwrap.wrap(comment, 100)]
    for key, value in {"format": VERSION, **values}.items():
        name = key if key.isascii() else f'"{key}"'
        lines.append(f"{name} = {json.dumps(value, ensure_ascii=False)}")
    return "\n".join(lines) + "\n"


def read_toml(path: Path) -> dict[str, Any]:
    with naming(path):
        text = load_text(path)
        try:
            values = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"not valid TOML: {error}") from None
        if (version := values.pop("format", VERSION)) != VERSION:
            raise InputError(f"has format {quoted(version)}, but this metasched reads {VERSION}")
    return values
