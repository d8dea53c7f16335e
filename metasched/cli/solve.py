"""`metasched solve`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from metasched.cli.options import AsJson, File, Format, Instance, MaxWait, NoWait, Objective, Workers
from metasched.cli.signals import StopSignals


def solve(
    file: File,
    no_wait: NoWait = False,
    max_wait: MaxWait = None,
    objective: Objective = None,
    solver: Annotated[str, Option(metavar="NAME", help="See `metasched solvers`.")] = "auto",
    param: Annotated[
        list[str] | None, Option(metavar="KEY=VALUE", help="A solver parameter. Repeatable.")
    ] = None,
    params: Annotated[
        Path | None, Option(metavar="FILE.toml", help="Solver parameters; --param wins.")
    ] = None,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="10 if no budget is given.")] = None,
    iterations: Annotated[
        int | None, Option(metavar="N", help="A repeatable budget for each worker.")
    ] = None,
    workers: Workers = None,
    seed: Annotated[int, Option(metavar="N", help="Governs all workers.")] = 0,
    target: Annotated[str | None, Option(metavar="VALUE", help="Stop at a schedule this good.")] = None,
    gap: Annotated[
        float | None, Option(metavar="PERCENT", help="Stop this close to the lower bound.")
    ] = None,
    start_from: Annotated[Path | None, Option(metavar="SCHEDULE", help="A saved result to improve.")] = None,
    instance: Instance = None,
    file_format: Format = None,
    out: Annotated[
        list[Path] | None, Option(metavar="PATH", help="Write .json, .png or .svg. Repeatable.")
    ] = None,
    as_json: AsJson = False,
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
    )
    outputs.deliver(result, out or [], as_json)
    raise typer.Exit(signals.exit_status or (1 if result.schedule is None else 0))
