"""Results in a few readable lines."""

from collections.abc import Mapping

from metasched.model.bounds import Bounds, Tour
from metasched.model.problem import Problem
from metasched.model.result import Result, Status, relative_gap


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(text: str) -> str:
    """A user's text without the control characters that would steer a terminal or break a chart."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def summary(result: Result) -> str:
    rows = {"Problem": _title(result.problem), "Status": str(result.status)}
    if result.status is Status.FEASIBLE:
        rows["Status"] += " (checked, not proved optimal)"
    if result.value is not None:
        rows[result.objective.capitalize()] = str(result.value)
    if result.lower_bound is not None:
        rows["Lower bound"] = str(result.lower_bound) + (
            "" if result.gap is None else f" (gap {result.gap:.1%})"
        )
    rows["Search"] = (
        f"{result.solver}, {counted(result.workers, 'worker')}, seed {result.seed}, "
        f"{counted(result.iterations, 'iteration')} in {result.seconds:.1f} s"
    )
    rows["Ended"] = result.reason
    return _labelled(rows)


def bounds_summary(bounds: Bounds) -> str:
    rows = {"Problem": _title(bounds.problem)}
    if bounds.lower_bound is None:
        return _labelled(rows | {"Status": f"infeasible: {bounds.note}"})
    rows["Lower bound"] = str(bounds.lower_bound)
    if bounds.value is not None:
        rows["Best known"] = f"{bounds.value} (gap {relative_gap(bounds.value, bounds.lower_bound):.1%})"
    table = [f"{'Method':<12} {'Bound':>10} {'Seconds':>8}"] + [
        f"{one.method:<12} {one.lower_bound or '-':>10} {one.seconds:>8.2f}  {one.note}".rstrip()
        for one in bounds.methods
    ]
    return "\n".join([_labelled(rows), "", *table])


def tour_summary(tour: Tour) -> str:
    cities = " ".join(str(city + 1) for city in tour.cities)
    rows = {"Status": tour.status, "Length": tour.length, "Lower bound": tour.lower_bound}
    return _labelled(rows | {"Seconds": f"{tour.seconds:.1f}", "Tour": cities})


def _title(problem: Problem) -> str:
    size = f"{counted(len(problem.jobs), 'job')}, {counted(len(problem.machines), 'machine')}"
    return f"{printable(problem.name)}: {size}"


def _labelled(rows: Mapping[str, object]) -> str:
    return "\n".join(f"{label:<12} {text}" for label, text in rows.items())
