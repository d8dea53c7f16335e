"""Results in a few readable lines."""

from collections.abc import Mapping

from metasched.model.bound_results import Bounds, Tour
from metasched.model.objectives import MAKESPAN, cost_term
from metasched.model.problem import Problem
from metasched.model.result import Move, Result, Status
from metasched.model.times import exact_number
from metasched.model.traits import Trait
from metasched.report.figures import job_outcomes, resources_of
from metasched.report.gaps import gap_in_words
from metasched.report.tables import printable

_MOST_LISTED = 30


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, as in "1 job" or "2 jobs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def summary(result: Result) -> str:
    """Summarise a result for the terminal."""
    rows = {"Problem": _title(result.problem), "Status": str(result.status)}
    if result.status is Status.FEASIBLE:
        rows["Status"] += " (checked, not proved optimal)"
    if result.value is not None:
        value = result.value
        unit = value_unit(result.problem)
        if result.objective == MAKESPAN:
            rows["Makespan"] = f"{value} {unit}".rstrip()
        else:
            rows["Objective"] = f"{result.objective} {value} {unit}".rstrip()
    if result.lower_bound is not None:
        rows["Lower bound"] = str(result.lower_bound) + (
            "" if result.value is None else f" ({gap_in_words(result.value, result.lower_bound)})"
        )
    rows["Search"] = (
        f"{result.solver}, {counted(result.workers, 'worker')}, seed {result.seed}, "
        f"{counted(result.iterations, 'iteration')} in {result.seconds:.1f} s"
    )
    rows["Why" if result.status is Status.INFEASIBLE else "Ended"] = result.reason
    if result.status is Status.UNKNOWN and result.reason in ("time limit", "CPU limit"):
        rows["Next"] = "give it longer, or turn some deadlines into due dates"
    if result.counters:
        rows["Counters"] = ", ".join(
            f"{printable(name)} {count:.10g}" for name, count in result.counters.items()
        )
    if result.solver in ("insert", ""):
        del rows["Search"], rows["Ended"]
    rows |= _plan_rows(result)
    if result.unused:
        rows["Not used"] = "\n".join(map(printable, result.unused))
    return labelled(rows)


def value_unit(problem: Problem) -> str:
    """Return the name of the objective's unit, or "" if it has none."""
    return (problem.calendar.unit or "") if cost_term(problem).is_time else ""


def _plan_rows(result: Result) -> dict[str, str]:
    problem = result.problem
    rows = {}
    if result.schedule is not None:
        if problem.calendar.start is not None:
            rows["Last end"] = problem.time_in_words(max(result.schedule.job_ends))
        if any(job.due is not None for job in problem.jobs):
            late = [printable(one.job.name) for one in job_outcomes(result.schedule) if one.delay]
            rows["Late jobs"] = (
                f"{len(late)}: {', '.join(late[:8])}{', ...' * (len(late) > 8)}" if late else "none"
            )
    if result.frozen_before is not None:
        rows["Frozen"] = (
            f"before {_when(problem, result.frozen_before)}, which the status and the bound assume"
        )
    for label, lines in changes(result).items():
        more = [f"and {len(lines) - _MOST_LISTED:,} more, which --json lists"] * (len(lines) > _MOST_LISTED)
        rows[label] = "\n".join(lines[:_MOST_LISTED] + more)
    return rows


def changes(result: Result) -> dict[str, list[str]]:
    """Describe the changes to the plan that the result started from: new, cancelled and moved jobs."""
    found: dict[str, list[str]] = {"New": [], "Cancelled": [], "Moved": []}
    problem = result.problem
    job_ends = result.schedule.job_ends if result.schedule else ()
    ends = {job.name: end for job, end in zip(problem.jobs, job_ends, strict=False)}
    for move in result.moves:
        kind = "New" if move.before is None else "Cancelled" if move.after is None else "Moved"
        ending = f", and ends at {problem.time_in_words(ends[move.job])}" if move.job in ends else ""
        found[kind].append(_move_in_words(problem, move) + ending)
    if result.solver == "insert" and not found["Moved"]:
        found["Moved"] = ["nothing"]
    return {kind: lines for kind, lines in found.items() if lines}


def _move_in_words(problem: Problem, move: Move) -> str:
    name = printable(move.job)
    if move.before is None or move.after is None:
        return name if move.after is None else f"{name} starts at {_when(problem, move.after)}"
    if move.before == move.after:
        return f"{name} starts as before, has other times or machines on its way"
    shift = f"{move.after - move.before:+.10g} {problem.calendar.unit or ''}".rstrip()
    return f"{name} starts at {_when(problem, move.after)} ({shift})"


def _when(problem: Problem, time: float) -> str:
    return problem.calendar.in_words(exact_number(time, "a time"))


def bounds_summary(bounds: Bounds) -> str:
    """Summarise lower bounds for the terminal, with a line for each method."""
    rows = {"Problem": _title(bounds.problem)}
    if bounds.lower_bound is None:
        return labelled(rows | {"Status": f"infeasible: {bounds.note}"})
    rows["Lower bound"] = str(bounds.lower_bound)
    if bounds.value is not None:
        rows["Best known"] = f"{bounds.value} ({gap_in_words(bounds.value, bounds.lower_bound)})"
    table = [f"{'Method':<12} {'Bound':>10} {'Seconds':>8}"]
    for one in bounds.methods:
        proved = "-" if one.lower_bound is None else one.lower_bound
        table.append(f"{one.method:<12} {proved:>10} {one.seconds:>8.2f}  {one.note}".rstrip())
    return "\n".join([labelled(rows), "", *table])


def tour_summary(tour: Tour) -> str:
    """Summarise a tour for the terminal. Cities count from 1."""
    cities = " ".join(str(city + 1) for city in tour.cities)
    rows = {"Status": tour.status, "Length": tour.length, "Lower bound": tour.lower_bound}
    return labelled(rows | {"Seconds": f"{tour.seconds:.1f}", "Tour": cities})


def size_in_words(problem: Problem) -> str:
    """Count a problem's jobs, machines and resources in one phrase."""
    resources = resources_of(problem)
    counts = {
        "machine": len(problem.machines) - len(resources | set(problem.shared)),
        "resource": len(resources),
    }
    return ", ".join(
        counted(count, noun) for noun, count in ({"job": len(problem.jobs)} | counts).items() if count
    )


def _title(problem: Problem) -> str:
    size = size_in_words(problem)
    return f"{printable(problem.name)}: {size}" + ", open routes" * (Trait.OPEN_ROUTES in problem.traits)


def labelled(rows: Mapping[str, object]) -> str:
    """Put each text beside its label, with further lines indented."""
    return "\n".join(
        f"{label:<12} " + str(text).replace("\n", "\n" + " " * 13) for label, text in rows.items()
    )
