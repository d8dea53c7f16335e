import gc
import os
import signal
import sys
import warnings
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from metasched.cli import main
from tests.support import DATA, T_ORLIB

# No test may download from the real address. Those of downloads name a server of their own.
os.environ["METASCHED_MIRROR"] = "file:///no-downloads"
if DATA.is_dir():
    os.environ["METASCHED_DATA"] = str(DATA)

# Compiling makes millions of objects, and each full collection would walk all that the libraries hold.
gc.set_threshold(50_000, 20, 100)

_COMMON = {
    "deadline": None,
    "derandomize": True,
    "database": None,
    "suppress_health_check": list(HealthCheck),
}
settings.register_profile("quick", max_examples=50, **_COMMON)
settings.register_profile("thorough", max_examples=3000, **_COMMON)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture
def t_file(tmp_path):
    path = tmp_path / "t.txt"
    path.write_text(T_ORLIB)
    return path


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Runs the program in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(main, "_leave_abandoned_work", lambda _: None)

    def run_program(*words):
        monkeypatch.setattr(sys, "argv", ["metasched", *map(str, words)])
        with pytest.raises(SystemExit) as ended, warnings.catch_warnings():
            main.main()
        out, err = capsys.readouterr()
        return SimpleNamespace(status=ended.value.code, out=out, err=err)

    return run_program
