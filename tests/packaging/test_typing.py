"""The annotations of the public names serve both a type checker and `typing.get_type_hints`."""

import inspect
import shutil
import subprocess
import sys
import typing
from functools import cached_property

import pytest

import metasched
from tests.packaging.test_api_docs import THINGS, api_docs
from tests.support import ROOT


def annotated():
    for name, thing in THINGS.items():
        if inspect.isfunction(thing) or isinstance(thing, type):
            yield name, thing
        if isinstance(thing, type):
            for key, member in (api_docs.members_of(thing) | {"__init__": thing.__init__}).items():
                function = (
                    member.func if isinstance(member, cached_property) else getattr(member, "fget", member)
                )
                if inspect.isfunction(function) or inspect.ismethod(function):
                    yield f"{name}.{key}", function


def test_the_hints_of_all_public_functions_classes_and_methods_resolve():
    faults = {}
    for name, thing in annotated():
        try:
            typing.get_type_hints(thing)
        except (NameError, TypeError) as error:
            faults[name] = error
    assert faults == {}


def test_a_hint_names_the_librarys_own_class():
    assert typing.get_type_hints(metasched.Schedule.to_frame)["return"] is sys.modules["pandas"].DataFrame


def test_a_misspelt_name_fails_the_type_check(tmp_path):
    """Only the package's first file is checked here, since all of it would take a minute."""
    pytest.importorskip("mypy")
    (tmp_path / "metasched").mkdir()
    shutil.copy(ROOT / "metasched" / "__init__.py", tmp_path / "metasched")
    (tmp_path / "user.py").write_text("import metasched\n\nmetasched.solve\nmetasched.slove\n")
    words = "-m", "mypy", "--strict", "--no-site-packages", "--follow-imports=silent", "user.py"
    done = subprocess.run([sys.executable, *words], cwd=tmp_path, capture_output=True, text=True, check=False)
    (error,) = (line for line in done.stdout.splitlines() if ": error:" in line)
    assert error.startswith('user.py:4: error: Module has no attribute "slove"')
