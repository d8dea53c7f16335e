"""`metasched generate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from metasched.cli.options import MaxWait, NoWait


def generate(
    kind: Annotated[
        str,
        Argument(metavar="KIND", help="jobshop, flowshop, openshop, flexible, timelags, pharma or plant."),
    ] = "jobshop",
    jobs: Annotated[int, Option(metavar="N", help="How many jobs.")] = 20,
    machines: Annotated[int | None, Option(metavar="N", help="10 if not given, and 5 for pharma.")] = None,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same shop.")] = 1,
    no_wait: NoWait = False,
    max_wait: MaxWait = None,
    out: Annotated[
        Path | None, Option(metavar="PATH", help="Write .json, .xlsx, .csv or .txt. Else JSON is printed.")
    ] = None,
) -> None:
    """Make a random shop."""
    from metasched.io import files, problem_json
    from metasched.model import generators

    problem = generators.generate(kind, jobs, machines, seed=seed, no_wait=no_wait, max_wait=max_wait)
    if out is None:
        print(problem_json.dump(problem), end="")
    else:
        files.write(problem, out)
