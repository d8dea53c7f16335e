"""A result in a few readable lines."""

from metasched.model.result import Result, Status


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(text: str) -> str:
    """A user's text without the control characters that would steer a terminal or break a chart."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def summary(result: Result) -> str:
    problem = result.problem
    size = f"{counted(len(problem.jobs), 'job')}, {counted(len(problem.machines), 'machine')}"
    rows = {"Problem": f"{printable(problem.name)}: {size}", "Status": str(result.status)}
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
    return "\n".join(f"{label:<12} {text}" for label, text in rows.items())
