"""The command `metasched tune`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from metasched.cli import options
from metasched.cli.campaign import ScaledCpuLimit, ScaledIterations, ScaledStall, ScaledTimeLimit
from metasched.cli.problem_flags import Reading, with_problem_flags
from metasched.cli.signals import StopSignals
from metasched.errors import InputError, quoted


def _conditions(flags: list[str]) -> dict[str, str]:
    """Group the flags by their parameter. All of one parameter's conditions must hold."""
    clauses: dict[str, list[str]] = {}
    for flag in flags:
        name, _, clause = flag.partition(":")
        if "=" in name or "=" not in clause:
            raise InputError(f"--condition needs KEY:OTHER=VALUES, not {quoted(flag)}")
        clauses.setdefault(name.strip(), []).append(clause)
    return {name: ":".join(parts) for name, parts in clauses.items()}


@with_problem_flags
def tune(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="The problems, or bench:NAMES.")],
    solver: Annotated[str, Option(metavar="NAME", help="See `metasched solvers`, or FILE.py:Class.")],
    out: Annotated[Path, Option(metavar="DIR", help="The study. The same command resumes it, or joins it.")],
    reading: Reading,
    trials: Annotated[int, Option(metavar="N", help="How many the study is to have in all.")] = 50,
    total_time: Annotated[
        float | None,
        Option(metavar="SECONDS", help="End by then, final test included, even if trials are left."),
    ] = None,
    param: options.Param = None,
    params: options.Params = None,
    space: Annotated[
        list[str] | None, Option(metavar="KEY=LOW..HIGH|A,B", help="Narrow a parameter. Repeatable.")
    ] = None,
    condition: Annotated[
        list[str] | None,
        Option(metavar="KEY:OTHER=A,B", help="Search KEY only where OTHER has these values. Repeatable."),
    ] = None,
    forbid: Annotated[
        list[str] | None,
        Option(metavar="KEY=A:OTHER=B", help="A combination not to try, or FILE.py:function. Repeatable."),
    ] = None,
    held_out: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="For the final test; else every third problem. Repeatable."),
    ] = None,
    seeds: Annotated[
        int | None, Option(metavar="N", help="For each problem; else enough for 20 runs.")
    ] = None,
    time_limit: ScaledTimeLimit = None,
    iterations: ScaledIterations = None,
    cpu_limit: ScaledCpuLimit = None,
    stall: ScaledStall = None,
    workers: options.WorkersPerRun = None,
    target: options.Target = None,
    gap: options.Gap = None,
    seed: Annotated[int, Option(metavar="N", help="Governs the sampler.")] = 0,
    racing: Annotated[bool, Option(help="End a trial once it has clearly lost.")] = True,
    storage: Annotated[str | None, Option(metavar="URL", help="A database to keep the study in.")] = None,
    parallel: options.Parallel = None,
    cluster: options.Cluster = None,
    timeout: options.Timeout = None,
) -> None:
    """Search for a solver's best parameters."""
    from metasched.io.settings import assigned, read_params
    from metasched.tuning import plan_file, study_report, tuner

    problems = plan_file.read_problems(files, reading)
    unseen = plan_file.read_problems(held_out, reading) if held_out else None
    with StopSignals() as signals:
        tuning = tuner.tune(
            problems,
            solver,
            out=out,
            trials=trials,
            total_time=total_time,
            params=read_params(params, param or []),
            space=assigned(space or [], "--space"),
            conditions=_conditions(condition or []),
            forbidden=forbid,
            held_out=unseen,
            seeds=seeds,
            time_limit=time_limit,
            iterations=iterations,
            cpu_limit=cpu_limit,
            stall=stall,
            workers=1 if workers is None else workers,
            target=target,
            gap=gap,
            seed=seed,
            racing=racing,
            storage=storage,
            parallel=parallel,
            cluster=cluster,
            timeout=timeout,
            stop=signals.stop,
            progress=True,
        )
        print(tuning.finding, *study_report.caveats(tuning))
        for name, value in tuning.params.items():
            print(f"  {name} = {value}" + "  (fixed)" * (name in tuning.fixed))
        print(f"Written: {out / 'best.toml'}, {out / 'report.html'}")
