"""The command `metasched check`."""

import typer

from metasched.cli.options import File, ScheduleFile
from metasched.cli.problem_flags import Reading, read_problem, with_problem_flags, with_saved_flags

_MOST_SHOWN = 1000


@with_problem_flags
def check(file: File, schedule: ScheduleFile, reading: Reading) -> None:
    """Check a saved schedule against its problem. Flags that are not given are those saved with it."""
    from metasched.io import result_json, schedules
    from metasched.io.text import naming
    from metasched.model.traits import Trait
    from metasched.report.summary import counted

    problem = read_problem(file, with_saved_flags(file, schedule, reading))
    saved = schedules.load_saved(schedule, problem)
    schedules.warn_of_changes(schedule, saved, problem)
    with naming(schedule):
        matched, faults = schedules.examine(saved, problem)
        if matched is not None:
            faults += result_json.claim_faults(saved, matched)
    if matched is None or faults:
        print(f"invalid: {counted(len(faults), 'fault')}", *faults[:_MOST_SHOWN], sep="\n  ")
        if len(faults) > _MOST_SHOWN:
            print(f"  and {len(faults) - _MOST_SHOWN:,} more")
        raise typer.Exit(1)
    kind = "jobs may wait" if Trait.WAITING in problem.traits else "no-wait"
    print(f"valid ({kind}): {problem.objective} {matched.value}")
