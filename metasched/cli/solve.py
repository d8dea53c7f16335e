"""`metasched solve`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from metasched.cli import options
from metasched.cli.signals import StopSignals


def solve(
    file: options.File,
    no_wait: options.NoWait = False,
    max_wait: options.MaxWait = None,
    objective: options.Objective = None,
    solver: Annotated[str, Option(metavar="NAME", help="See `metasched solvers`.")] = "auto",
    param: options.Param = None,
    params: options.Params = None,
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    workers: options.Workers = None,
    seed: Annotated[int, Option(metavar="N", help="Governs all workers.")] = 0,
    target: options.Target = None,
    gap: options.Gap = None,
    start_from: Annotated[Path | None, Option(metavar="SCHEDULE", help="A saved result to improve.")] = None,
    instance: options.Instance = None,
    file_format: options.Format = None,
    out: Annotated[
        list[Path] | None, Option(metavar="PATH", help="Write .json, .png or .svg. Repeatable.")
    ] = None,
    as_json: options.AsJson = False,
    cluster: options.Cluster = None,
) -> None:
    """Find a good schedule."""
    from metasched.cli import outputs
    from metasched.io import files, settings
    from metasched.solvers import driver

    outputs.require_outputs(out or [], inputs=[file])
    problem = files.read(
        file, no_wait=no_wait, max_wait=max_wait, objective=objective, instance=instance, format=file_format
    )
    given = None if start_from is None else files.read_result(start_from, problem)
    values = settings.read_params(params, param or [])
    signals = StopSignals()
    result = driver.solve(
        problem,
        solver,
        params=values,
        time_limit=time_limit,
        iterations=iterations,
        workers=workers,
        seed=seed,
        target=target,
        gap=gap,
        start_from=given,
        stop=signals.stop,
        progress=True,
        cluster=cluster,
    )
    outputs.deliver(result, out or [], as_json)
    raise typer.Exit(signals.exit_status or (1 if result.schedule is None else 0))
