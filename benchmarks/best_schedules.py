"""The best schedules found for the published instances, as job starts in the order of the file."""

import csv

import metasched
from benchmarks import instances

PATH = instances.HERE / "best_schedules.csv"


def load() -> dict[str, tuple[int, list[int]]]:
    """Return (makespan, job starts) by instance."""
    with PATH.open(newline="") as file:
        rows = list(csv.DictReader(file))
    return {
        row["instance"]: (int(row["makespan"]), [int(word) for word in row["starts"].split()]) for row in rows
    }


def keep_if_better(name: str, result: metasched.Result) -> None:
    """Store the result's schedule if it beats the stored one of a published instance."""
    if result.schedule is None or name not in instances.published():
        return
    best = load()
    is_better = name not in best or result.schedule.ticks < best[name][0]
    if is_better and result.problem == instances.load(name):
        best[name] = result.schedule.ticks, result.schedule.job_starts
        rows = [
            f"{key},{value},{' '.join(map(str, starts))}\n" for key, (value, starts) in sorted(best.items())
        ]
        PATH.write_text("instance,makespan,starts\n" + "".join(rows))
