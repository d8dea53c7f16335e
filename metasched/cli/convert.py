"""The commands `metasched convert` and `metasched template`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from metasched.cli import options
from metasched.cli.problem_flags import Reading, input_files, read_problem, with_problem_flags
from metasched.errors import InputError


@with_problem_flags
def convert(
    file: options.File,
    reading: Reading,
    target: Annotated[Path | None, Argument(metavar="[TARGET]", help="The same as --out.")] = None,
    out: Annotated[Path | None, Option(metavar="PATH", help="Write .xlsx, .csv, .json or .txt.")] = None,
    layout: Annotated[str, Option(metavar="orlib|taillard", help="Of a .txt file.")] = "orlib",
) -> None:
    """Save a problem in another format."""
    from metasched.cli.outputs import require_other_file
    from metasched.io import saving

    if (path := out or target) is None or (out and target):
        raise InputError("name the file to write once, as in --out plant.xlsx")
    require_other_file(path, input_files(file, reading))
    saving.write(read_problem(file, reading), path, layout=layout)
    print(f"Written: {path}")


def template(path: Annotated[Path, Argument(metavar="FILE.xlsx")] = Path("plant.xlsx")) -> None:
    """Write a workbook to fill in."""
    from metasched.io.tables.writing import template_workbook
    from metasched.io.text import replace_file

    if path.suffix.lower() != ".xlsx" or path.exists():
        raise InputError(f"{path}: " + ("exists already" if path.exists() else "the name must end in .xlsx"))
    replace_file(path, template_workbook())
    print(f"Written: {path}")
