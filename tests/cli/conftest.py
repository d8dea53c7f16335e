import signal
import sys
import warnings
from types import SimpleNamespace

import pytest

from metasched.cli import main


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
