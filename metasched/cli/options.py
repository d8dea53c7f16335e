"""The arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from metasched.model.flags import READING_OPTIONS

File = Annotated[
    Path, typer.Argument(metavar="FILE", help="The problem: a workbook, CSV, JSON or a benchmark file.")
]
ScheduleFile = Annotated[Path, typer.Argument(metavar="SCHEDULE", help="A result, as .json, .csv or .xlsx.")]
NoWait = Annotated[bool, typer.Option("--no-wait", help=READING_OPTIONS["no_wait"].help)]
MaxWait = Annotated[str | None, typer.Option(metavar="T", help=READING_OPTIONS["max_wait"].help)]
FreezeBefore = Annotated[
    str | None,
    typer.Option(metavar="T", help="Jobs that start before this time or date stay put, and no other may."),
]
OUT_HELP = "Write .json, .csv, .xlsx, .html, .png or .svg. Repeatable."
Out = Annotated[list[Path] | None, typer.Option(metavar="PATH", help=OUT_HELP)]
Workers = Annotated[int | None, typer.Option(metavar="N", help="All cores if not given.")]
Cluster = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]

Param = Annotated[list[str] | None, typer.Option(metavar="KEY=VALUE", help="A solver parameter. Repeatable.")]
Params = Annotated[Path | None, typer.Option(metavar="FILE.toml", help="Solver parameters; --param wins.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="10 if no budget is given.")]
Iterations = Annotated[int | None, typer.Option(metavar="N", help="A repeatable budget for each worker.")]
Stall = Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop after this long without a gain.")]
CpuLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="CPU time, summed over the workers.")]
Target = Annotated[str | None, typer.Option(metavar="VALUE", help="Stop at a schedule this good.")]
Gap = Annotated[float | None, typer.Option(metavar="PERCENT", help="Stop this close to the lower bound.")]

WorkersPerRun = Annotated[int | None, typer.Option(metavar="N", help="For each run; 1 if not given.")]
Parallel = Annotated[int | None, typer.Option(metavar="N", help="Runs side by side; else as many as fit.")]
Timeout = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="A run that takes this long has failed.")
]
