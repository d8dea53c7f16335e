"""The command `metasched solve`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from metasched.cli import options
from metasched.cli.problem_flags import Reading, input_files, read_problem, with_problem_flags
from metasched.cli.signals import StopSignals


@with_problem_flags
def solve(
    file: options.File,
    reading: Reading,
    solver: Annotated[
        str, Option(metavar="NAME", help="See `metasched solvers`, or FILE.py:Class.")
    ] = "auto",
    param: options.Param = None,
    params: options.Params = None,
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    cpu_limit: options.CpuLimit = None,
    stall: options.Stall = None,
    workers: options.Workers = None,
    seed: Annotated[int, Option(metavar="N", help="Governs all workers.")] = 0,
    target: options.Target = None,
    gap: options.Gap = None,
    start_from: Annotated[
        Path | None, Option(metavar="SCHEDULE", help="A saved plan to mend and improve.")
    ] = None,
    freeze_before: options.FreezeBefore = None,
    out: options.Out = None,
    as_json: options.AsJson = False,
    cluster: options.Cluster = None,
) -> None:
    """Find a good schedule."""
    from metasched.api import solve as driver
    from metasched.cli import outputs
    from metasched.io import settings

    outputs.require_outputs(out or [], input_files(file, reading))
    problem = read_problem(file, reading)
    values = settings.read_params(params, param or [])
    signals = StopSignals()
    result = driver.solve(
        problem,
        solver,
        params=values,
        time_limit=time_limit,
        iterations=iterations,
        cpu_limit=cpu_limit,
        stall=stall,
        workers=workers,
        seed=seed,
        target=target,
        gap=gap,
        start_from=start_from,
        freeze_before=freeze_before,
        stop=signals.stop,
        progress=True,
        cluster=cluster,
    )
    outputs.deliver(result, out or [], as_json)
    raise typer.Exit(signals.exit_status or (1 if result.schedule is None else 0))
