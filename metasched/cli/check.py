"""`metasched check`."""

from pathlib import Path
from typing import Annotated

import typer

from metasched.cli.options import File, Format, Instance, MaxWait, NoWait, Objective

_MOST_SHOWN = 20


def check(
    file: File,
    schedule: Annotated[Path, typer.Argument(metavar="SCHEDULE", help="A result, as JSON.")],
    no_wait: NoWait = False,
    max_wait: MaxWait = None,
    objective: Objective = None,
    instance: Instance = None,
    file_format: Format = None,
) -> None:
    """Check a saved schedule against its problem. Flags that are not given are those saved with it."""
    from metasched.io import files, result_json
    from metasched.io.text import naming
    from metasched.model import checker
    from metasched.model.problem import ProblemFlags
    from metasched.model.traits import Trait
    from metasched.report.summary import counted

    saved = files.load_result(schedule)
    flags = saved.flags or ProblemFlags()
    problem = files.read(
        file,
        no_wait=no_wait,
        max_wait=max_wait if no_wait or max_wait is not None else flags.max_wait,
        objective=objective,
        instance=instance or flags.instance,
        format=file_format,
    )
    files.warn_of_changes(schedule, saved, problem)
    with naming(schedule):
        matched, faults = result_json.match_schedule(saved, problem)
        if matched is not None:
            faults = checker.check(matched) + result_json.claim_faults(saved, matched)
    if matched is None or faults:
        print(f"invalid: {counted(len(faults), 'fault')}", *faults[:_MOST_SHOWN], sep="\n  ")
        if len(faults) > _MOST_SHOWN:
            print(f"  and {len(faults) - _MOST_SHOWN:,} more")
        raise typer.Exit(1)
    kind = "jobs may wait" if Trait.WAITING in problem.traits else "no-wait"
    print(f"valid ({kind}): {problem.objective} {matched.value}")
