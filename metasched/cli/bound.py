"""The command `metasched bound`."""

from typing import Annotated

import typer
from typer import Option

from metasched.cli.options import AsJson, File, Workers
from metasched.cli.problem_flags import Reading, read_problem, with_problem_flags
from metasched.cli.signals import StopSignals


@with_problem_flags
def bound(
    file: File,
    reading: Reading,
    method: Annotated[
        list[str] | None, Option(metavar="NAME", help="See `metasched solvers`. Repeatable.")
    ] = None,
    param: Annotated[
        list[str] | None, Option(metavar="KEY=VALUE", help="A method's parameter. Repeatable.")
    ] = None,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="For all methods; 10 if not given.")
    ] = None,
    workers: Workers = None,
    as_json: AsJson = False,
) -> None:
    """Prove lower bounds, and show each method's value and time."""
    from metasched.api import bound as bounding
    from metasched.io import proof_json, settings
    from metasched.report.summary import bounds_summary

    problem = read_problem(file, reading)
    values = settings.read_params(None, param or [])
    signals = StopSignals()
    bounds = bounding.bound(
        problem,
        method,
        params=values,
        time_limit=time_limit,
        workers=workers,
        stop=signals.stop,
        progress=True,
    )
    print(proof_json.dump_bounds(bounds) if as_json else bounds_summary(bounds))
    raise typer.Exit(signals.exit_status or (1 if bounds.lower_bound is None else 0))
