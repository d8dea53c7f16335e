"""Solver parameters from a TOML file and from KEY=VALUE words."""

import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from metasched.errors import InputError, quoted
from metasched.io.text import load_text, naming

VERSION = 1


def read_params(path: Path | None, assignments: Sequence[str]) -> dict[str, Any]:
    """The file's values, overridden by the assignments."""
    values = {} if path is None else _read_toml(path)
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--param needs KEY=VALUE, not {quoted(assignment)}")
        values[key.strip()] = value.strip()
    return values


def _read_toml(path: Path) -> dict[str, Any]:
    with naming(path):
        text = load_text(path)
        try:
            values = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"not valid TOML: {error}") from None
        if (version := values.pop("format", VERSION)) != VERSION:
            raise InputError(f"has format {quoted(version)}, but this metasched reads {VERSION}")
    return values
