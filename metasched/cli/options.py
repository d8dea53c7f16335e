"""The arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

File = Annotated[Path, typer.Argument(metavar="FILE", help="The problem: OR-Library, Taillard or our JSON.")]
NoWait = Annotated[bool, typer.Option("--no-wait", help="Jobs cannot pause between operations.")]
MaxWait = Annotated[
    str | None, typer.Option(metavar="T", help="Jobs pause for at most T, where the file sets no limit.")
]
Objective = Annotated[str | None, typer.Option(metavar="NAME", help="What to minimise: makespan.")]
Instance = Annotated[
    str | None, typer.Option(metavar="NAME_OR_NUMBER", help="Which of the file's instances, counted from 1.")
]
Format = Annotated[
    str | None,
    typer.Option("--format", metavar="NAME", help="json, orlib or taillard. Detected if not given."),
]
Workers = Annotated[int | None, typer.Option(metavar="N", help="All cores if not given.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]
