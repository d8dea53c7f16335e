"""Writing problems and results, in the format that the path's suffix names."""

from pathlib import Path

from metasched.errors import InputError, unknown_name
from metasched.io import orlib, problem_json, result_json, taillard
from metasched.io.tables import writing
from metasched.io.tables.schedules import dump_csv, dump_workbook
from metasched.io.text import PathLike, naming, replace_file
from metasched.model.problem import Problem
from metasched.model.result import Result

# The result itself comes before its slower pictures.
RESULT_SUFFIXES = (".json", ".csv", ".xlsx", ".html", ".png", ".svg")


def write(content: Problem | Result, path: PathLike, *, layout: str = "orlib") -> None:
    """Save a problem as .json, .xlsx, .csv or .txt, or a result as .json, .xlsx, .csv, .html, .png or .svg.

    A .txt file has the `layout` "orlib" or "taillard".
    """
    path = Path(path)
    with naming(path):
        if isinstance(content, Problem):
            contents = _problem_files(content, path, layout)
        elif isinstance(content, Result):
            contents = {path: _result_bytes(content, path.suffix.lower())}
        else:
            raise InputError(f"only a Problem or a Result can be written, not a {type(content).__name__}")
    for target, data in contents.items():
        replace_file(target, data)


def _problem_files(problem: Problem, path: Path, layout: str) -> dict[Path, bytes]:
    suffix, layouts = path.suffix.lower(), {"orlib": orlib.dump, "taillard": taillard.dump}
    if layout not in layouts:
        raise unknown_name("layout", layout, layouts)
    if suffix == ".csv":
        return writing.problem_csv_files(problem, path)
    if suffix == ".xlsx":
        return {path: writing.problem_workbook(problem)}
    if suffix not in (".json", ".txt"):
        raise InputError("the name must end in .json, .xlsx, .csv or .txt")
    return {
        path: (problem_json.dump if suffix == ".json" else layouts[layout])(problem).encode(errors="replace")
    }


def _result_bytes(result: Result, suffix: str) -> bytes:
    if suffix not in RESULT_SUFFIXES:
        raise InputError(f"the name must end in one of {', '.join(RESULT_SUFFIXES)}")
    if suffix == ".json":
        return result_json.dump(result).encode(errors="replace")
    if suffix == ".html":
        from metasched.report.plan_page import plan_page

        return plan_page(result).encode(errors="replace")
    if result.schedule is None:
        raise InputError("there is no schedule to write")
    if suffix in (".png", ".svg"):
        from metasched.report.gantt import gantt_image

        return gantt_image(result.schedule, suffix[1:])
    return dump_csv(result.schedule) if suffix == ".csv" else dump_workbook(result)
