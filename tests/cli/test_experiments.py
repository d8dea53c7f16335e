import random
import signal
import subprocess
import sys
import time

import psutil
import pytest

import metasched
from tests.support import T_ORLIB

CAMPAIGN = ["campaign", "shop.txt", "--no-wait", "--solver", "ils", "--iterations", "1500", "--seeds"]


@pytest.fixture
def shop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    metasched.write(metasched.generate("jobshop", 15, 5), "shop.txt")


def start(*words):
    return subprocess.Popen([sys.executable, "-m", "metasched", *map(str, words)], stderr=subprocess.DEVNULL)


def stored(folder):
    path = folder / "runs.jsonl"
    return path.read_text().split("\n")[:-1] if path.exists() else []


def wait_for_more(folder, process):
    count = len(stored(folder))
    while len(stored(folder)) == count:
        assert process.poll() is None
        time.sleep(0.005)


def test_kills_and_a_second_command_lose_and_repeat_nothing(shop, tmp_path):
    words, folder, rng_state, kept = [*CAMPAIGN, 80, "--out", "a"], tmp_path / "a", random.Random(1), []
    for number, status in (
        (signal.SIGKILL, -9),
        (signal.SIGINT, 130),
        (signal.SIGKILL, -9),
        (signal.SIGTERM, 143),
    ):
        process = start(*words)
        wait_for_more(folder, process)
        children = psutil.Process(process.pid).children()
        time.sleep(rng_state.random() / 50)
        process.send_signal(number)
        assert process.wait() == status
        assert [
            c for c in psutil.wait_procs(children, timeout=2)[1] if c.status() != psutil.STATUS_ZOMBIE
        ] == []
        assert stored(folder)[: len(kept)] == kept
        kept = stored(folder)
    assert [
        process.wait() for process in [start(*words), start(*words), start(*CAMPAIGN, 80, "--out", "b")]
    ] == [0] * 3
    assert (stored(folder)[: len(kept)], len(stored(folder))) == (kept, 80)
    broken, unbroken = (
        metasched.read_campaign(name).drop(columns=["seconds", "cpu_seconds"]) for name in "ab"
    )
    assert broken.equals(unbroken)


def test_a_plan_counts_paths_from_its_folder_and_flags_override_it(run, tmp_path):
    (tmp_path / "work").mkdir()
    (tmp_path / "work" / "two.txt").write_text(T_ORLIB * 2)
    (tmp_path / "work" / "best.csv").write_text("Instance;Best known\nTWO-1;12,5\n")
    (tmp_path / "work" / "plan.toml").write_text(
        'files = ["*.txt"]\nno_wait = true\niterations = 50\nseeds = 9\nout = "c"\nreference = "best.csv"\n'
        '[solvers.ils]\n[solvers.short]\nsolver = "tabu"\nparams = {tenure = 2}\n'
    )
    done = run("campaign", "work/plan.toml", "--seeds", 1)
    assert (done.status, "4 runs" in done.err) == (0, True)
    runs = metasched.read_campaign("work/c")
    assert list(zip(runs["instance"], runs["solver"], strict=True)) == [
        (name, solver) for name in ("two-1", "two-2") for solver in ("ils", "short")
    ]
    assert "| two-1 | 12.5 | 20 | **20 (+60.00)** |" in (tmp_path / "work" / "c" / "tables.md").read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed = 1", "plan.toml: unknown key 'seed' (did you mean 'seeds'?)"),
        ("time_limit = true", "`time_limit` must be a number"),
        ('files = ["none*.txt"]', "no file matches 'none*.txt'"),
        ("[solvers.a]\ntenure = 1", "[solvers.a]: unknown key 'tenure'"),
        ("format = 2", "has format '2'"),
        ('out = "c"', "names no `files`"),
        ('files = ["shop.txt"]', "give --out"),
    ],
)
def test_a_bad_plan_gets_one_message(run, shop, tmp_path, text, message):
    (tmp_path / "plan.toml").write_text(text)
    done = run("campaign", "plan.toml")
    assert (done.status, message in done.err) == (2, True)


def test_tuned_parameters_feed_solve(run, shop):
    budget = "--no-wait", "--solver", "ils", "--iterations", 50
    space = "--param", "start=insertion", "--param", "prune=false", "--space", "ruin=3..4"
    done = run("tune", "shop.txt", *budget, *space, "--trials", 3, "--seeds", 2, "--out", "study")
    assert (done.status, "best.toml" in done.out) == (0, True)
    assert run("solve", "shop.txt", *budget, "--params", "study/best.toml").status == 0
