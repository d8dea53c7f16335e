"""The command `metasched insert`."""

import typer

from metasched.cli import options
from metasched.cli.problem_flags import (
    Reading,
    input_files,
    read_problem,
    with_problem_flags,
    with_saved_flags,
)
from metasched.cli.signals import StopSignals


@with_problem_flags
def insert(
    file: options.File,
    schedule: options.ScheduleFile,
    reading: Reading,
    freeze_before: options.FreezeBefore = None,
    out: options.Out = None,
    as_json: options.AsJson = False,
) -> None:
    """Add the file's new jobs to a saved plan, and say what moved."""
    from metasched.api import insert as inserting
    from metasched.cli import outputs

    reading = with_saved_flags(file, schedule, reading)
    outputs.require_outputs(out or [], input_files(file, reading))
    problem = read_problem(file, reading)
    signals = StopSignals()
    result = inserting.insert(
        problem, schedule, freeze_before=freeze_before, stop=signals.stop, progress=True
    )
    outputs.deliver(result, out or [], as_json)
    raise typer.Exit(signals.exit_status or (1 if result.schedule is None else 0))
