"""The command `metasched campaign`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from metasched.cli import options
from metasched.cli.problem_flags import Reading, with_problem_flags
from metasched.cli.signals import StopSignals

ScaledTimeLimit = Annotated[
    str | None, Option(metavar="SECONDS", help="10 if no budget is given. 0.03nm is 0.03 x jobs x machines.")
]
ScaledIterations = Annotated[
    str | None, Option(metavar="N", help="A repeatable budget for each worker. It may scale, as in 100nm.")
]
ScaledCpuLimit = Annotated[
    str | None, Option(metavar="SECONDS", help="CPU time of all workers. It may scale.")
]
ScaledStall = Annotated[
    str | None, Option(metavar="SECONDS", help="Stop this long after a gain. It may scale.")
]


@with_problem_flags
def campaign(
    files: Annotated[
        list[Path], Argument(metavar="FILE...", help="Problems, bench:NAMES, or a plan as a .toml file.")
    ],
    reading: Reading,
    solver: Annotated[
        list[str] | None, Option(metavar="NAME[:KEY=VALUE]", help="Repeatable; auto if not given.")
    ] = None,
    param: options.Param = None,
    params: options.Params = None,
    grid: Annotated[
        list[str] | None, Option(metavar="KEY=A,B", help="Run every combination of these values. Repeatable.")
    ] = None,
    baseline: Annotated[
        str | None, Option(metavar="NAME", help="The solver that the ablation compares the others with.")
    ] = None,
    seeds: Annotated[int | None, Option(metavar="N", help="Run seeds 1 to N; 1 if not given.")] = None,
    time_limit: ScaledTimeLimit = None,
    iterations: ScaledIterations = None,
    cpu_limit: ScaledCpuLimit = None,
    stall: ScaledStall = None,
    workers: options.WorkersPerRun = None,
    target: Annotated[
        str | None,
        Option(metavar="VALUE", help="Stop this good: a number, FILE.csv, reference, or as in reference+2%."),
    ] = None,
    gap: options.Gap = None,
    parallel: options.Parallel = None,
    cluster: options.Cluster = None,
    timeout: options.Timeout = None,
    retry_failed: Annotated[bool, Option("--retry-failed", help="Do the failed runs again.")] = False,
    reference: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Values by instance, to measure gaps from.")
    ] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="The results. The same command resumes.")] = None,
) -> None:
    """Run solvers on many problems and seeds, and compare them."""
    from metasched.io.settings import assigned, read_params
    from metasched.tuning import campaigns, plan_file

    budget = {
        "time_limit": time_limit,
        "iterations": iterations,
        "cpu_limit": cpu_limit,
        "stall": stall,
        "workers": workers,
        "target": target,
        "gap": gap,
    }
    venue = {"parallel": parallel, "cluster": cluster, "timeout": timeout, "out": out}
    design: dict[str, object] = {
        "solvers": solver or None,
        "params": read_params(params, param or []),
        "seeds": seeds,
    }
    design |= {"grid": assigned(grid or [], "--grid"), "baseline": baseline}
    flags = {**reading, **budget, **venue, **design, "reference": reference}
    arguments = plan_file.campaign_arguments(files, flags)
    with StopSignals() as signals:
        runs = campaigns.campaign(**arguments, retry_failed=retry_failed, stop=signals.stop, progress=True)
        print(runs.attrs["summary"])
    raise typer.Exit(0 if runs["value"].notna().any() else 1)
