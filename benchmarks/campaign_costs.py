"""Measure what a campaign costs besides its runs, and check that it outlasts kills."""

import json
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import metasched
from benchmarks import instances


def _command(folder: Path, shops: int, *flags: object) -> list[str]:
    files = [folder / f"shop{seed}.txt" for seed in range(shops)]
    for seed, path in enumerate(files):
        metasched.write(metasched.generate("jobshop", 20, seed=seed), path)
    return [sys.executable, "-m", "metasched", "campaign", "--no-wait", *map(str, [*files, *flags])]


def _seconds(command: list[str]) -> float:
    began = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - began


def overhead(folder: Path) -> None:
    """Measure the time that each run costs beyond its search, with one and two runs at a time."""
    command = _command(folder, 10, "--solver", "ils", "--seeds", 100, "--iterations", 25_000)
    walls = []
    tables = []
    for parallel in (1, 2):
        out = folder / str(parallel)
        walls.append(_seconds([*command, "--parallel", str(parallel), "--out", str(out)]))
        runs = metasched.read_campaign(out)
        tables.append(runs.drop(columns=["seconds", "cpu_seconds"]))
        extra = 1000 * (parallel * walls[-1] - runs["seconds"].sum()) / len(runs)
        each = f"{runs['seconds'].mean():.3f} s + {extra:.1f} ms"
        print(f"{parallel} at a time: {walls[-1]:.1f} s, runs of {each}")
    print(f"{walls[0] / walls[1]:.2f} times as fast; the same table: {tables[0].equals(tables[1])}")


def large_folder(folder: Path) -> None:
    """Time the resuming of a large campaign, made of real runs that are copied to further seeds."""
    solvers = [
        word for solver in ("ils", "tabu", "ojils", "beam", "ils:ruin=3") for word in ("--solver", solver)
    ]
    command = _command(folder, 100, *solvers, "--iterations", 1000, "--out", folder / "out", "--seeds")
    _seconds([*command, "1"])
    journal = folder / "out" / "runs.jsonl"
    records = [json.loads(line) for line in journal.read_text().splitlines()]
    copies = [record | {"seed": seed} for seed in range(1, 101) for record in records]
    journal.write_text("".join(json.dumps(copy, separators=(",", ":")) + "\n" for copy in copies[:-2]))
    print(f"{len(copies):,} runs, two of them missing: {_seconds([*command, '100']):.1f} s")


def _whole_lines(path: Path) -> list[str]:
    return path.read_text().split("\n")[:-1] if path.exists() else []


def kills(folder: Path) -> None:
    """Kill a campaign 20 times, and compare its runs with those of one that was left alone."""
    command = _command(folder, 10, "--solver", "ils", "--seeds", 40, "--iterations", 4000, "--out")
    journal = folder / "broken" / "runs.jsonl"
    rng = random.Random(1)
    counts = []
    kept: list[str] = []
    for turn in range(20):
        with subprocess.Popen([*command, str(journal.parent)], stderr=subprocess.DEVNULL) as process:
            # One kill in four falls into the start, and the others among the runs.
            while turn % 4 and len(_whole_lines(journal)) == len(kept):
                time.sleep(0.01)
            time.sleep(rng.uniform(0, 0.3 if turn % 4 else 2))
            process.kill()
        lines = _whole_lines(journal)
        assert lines[: len(kept)] == kept, "a finished run was lost"
        kept = lines
        counts.append(len(kept))
    for name in ("broken", "whole"):
        _seconds([*command, str(folder / name)])
    broken, whole = (
        metasched.read_campaign(folder / name).drop(columns=["seconds", "cpu_seconds"])
        for name in ("broken", "whole")
    )
    lines = journal.read_text().splitlines()
    print(f"killed after {counts} runs")
    print(f"{len(lines)} lines for {len(whole)} runs; the same table: {broken.equals(whole)}")


if __name__ == "__main__":
    instances.warm_up("ils")
    for measure in (overhead, large_folder, kills):
        if measure.__name__ in sys.argv[1:] or not sys.argv[1:]:
            with tempfile.TemporaryDirectory() as scratch:
                measure(Path(scratch))
