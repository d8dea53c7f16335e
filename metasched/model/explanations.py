"""Why a problem has no schedule, in its user's names."""

from collections import Counter
from collections.abc import Iterator

from metasched.errors import quoted
from metasched.model.problem import Job, Problem
from metasched.model.times import in_units

_MOST_PARTS = 30


def conflict_in_words(problem: Problem) -> str:
    """For a problem that has been cut down to the jobs and rules that it takes."""
    parts = [*(_job_in_words(problem, job) for job in problem.jobs), *_machine_rules(problem)]
    more = [f"and {len(parts) - _MOST_PARTS:,} more"] if len(parts) > _MOST_PARTS else []
    return "these cannot all hold:\n" + "\n".join(f"- {part}" for part in parts[:_MOST_PARTS] + more)


def _job_in_words(problem: Problem, job: Job) -> str:
    facts = [f"takes {_span(problem, job.length)} without a pause"]
    dates = {"cannot start before": job.release or None, "is fixed to start at": job.fixed_start}
    for words, time in (dates | {"must end by": job.deadline}).items():
        if time is not None:
            facts.append(f"{words} {problem.time_in_words(time)}")
    return f"job {quoted(job.name)} " + ", and ".join(facts)


def _machine_rules(problem: Problem) -> Iterator[str]:
    when, machines = problem.time_in_words, problem.machines
    users = Counter(
        machine
        for job in problem.jobs
        for machine in {step.machine for step in job.operations if step.duration}
    )
    if shared := [quoted(machines[machine]) for machine, count in sorted(users.items()) if count > 1]:
        yield f"they share {', '.join(shared[:8])}" + (" and more" if len(shared) > 8 else "")
    for machine, start, end, every in problem.downtime:
        again = f", and again every {_span(problem, every)}" if every else ""
        yield f"{quoted(machines[machine])} is closed from {when(start)} to {when(end)}{again}"
    for machine, before, after, duration in problem.setups:
        source = "the start" if before is None else quoted(before)
        target = "the end" if after is None else quoted(after)
        needs = f"{quoted(machines[machine])} needs at least {_span(problem, duration)}"
        yield f"{needs} to set up from {source} to {target}"


def _span(problem: Problem, ticks: int) -> str:
    amount, unit = in_units(ticks, problem.tick), problem.calendar.unit or ""
    return f"{amount:.10g} {unit.removesuffix('s') if amount == 1 else unit}".rstrip()
