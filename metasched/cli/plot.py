"""The command `metasched plot`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from metasched.cli import options
from metasched.cli.problem_flags import (
    Reading,
    input_files,
    read_problem,
    with_problem_flags,
    with_saved_flags,
)


@with_problem_flags
def plot(
    file: options.File,
    schedule: options.ScheduleFile,
    reading: Reading,
    out: Annotated[list[Path], Option(metavar="PATH", help=options.OUT_HELP)],
) -> None:
    """Draw a saved schedule, or save it in another format."""
    from metasched.cli import outputs
    from metasched.io import schedules

    reading = with_saved_flags(file, schedule, reading)
    outputs.require_outputs(out, input_files(file, reading))
    outputs.deliver(schedules.read_result(schedule, read_problem(file, reading)), out, as_json=False)
