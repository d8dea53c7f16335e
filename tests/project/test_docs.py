"""Every example in the docs is run."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys

import matplotlib
import pytest

import metasched
from metasched.search import registry
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_registered", {})
    matplotlib.use("agg")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_the_python_examples_run_and_print_a_result(page, capsys):
    exec("\n".join(blocks(page, "python")), {"__name__": __name__})
    assert re.search("feasible|optimal", capsys.readouterr().out)


@pytest.mark.parametrize("page", ["command-line.md", "planning.md"])
def test_the_command_line_examples_succeed(page):
    shutil.copytree(ROOT / "examples" / "pharma", "examples/pharma")
    for line in "".join(blocks(ROOT / "docs" / page, "sh")).splitlines():
        done = subprocess.run([sys.executable, "-m", *shlex.split(line)], capture_output=True, text=True)
        assert (done.returncode, "warning" in done.stderr) == (0, False), line


@pytest.mark.parametrize(("language", "jobs"), [("text", 3), ("json", 1)])
def test_the_sample_files_read(tmp_path, language, jobs):
    (tmp_path / "sample").write_text(blocks(ROOT / "docs" / "formats.md", language)[0])
    assert len(metasched.read("sample").jobs) == jobs


def test_the_example_file_is_the_example_model():
    model = runpy.run_path(str(ROOT / "examples" / "bakery.py"))["bakery"]()
    assert metasched.read(ROOT / "examples" / "bakery.json") == model


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_can_be_imported():
    assert [name for name in metasched.__all__ if not hasattr(metasched, name)] == []
