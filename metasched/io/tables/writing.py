"""A problem as tables, and the template to fill in."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from metasched.errors import InputError
from metasched.io.cells import csv_lines
from metasched.io.tables.records import is_blank, notice
from metasched.io.tables.routes import NONE, machine_cell
from metasched.io.tables.sheet import Row
from metasched.io.tables.sheet_kinds import VERSION
from metasched.io.tables.wide import REQUIRED
from metasched.io.tables.workbooks import workbook_bytes
from metasched.model.builder import Model
from metasched.model.fields import JOB_FIELDS, OPERATION_FIELDS, Kind, keys_of, stated_values
from metasched.model.lags import LAG_FIELDS, lag_record
from metasched.model.objectives import COST_TERMS, MAKESPAN
from metasched.model.problem import Job, Problem
from metasched.model.times import Exact, lossless
from metasched.model.traits import Trait

_OPTIONAL = (
    "step",
    "operation",
    "max_duration",
    "uses",
    *keys_of(OPERATION_FIELDS),
    "family",
    *keys_of(JOB_FIELDS),
)
_HELP = [
    ("Sheet", "Column", "Meaning"),
    (
        "Operations",
        "job, machine, duration",
        "One row for each step, in the order of the route. These three are needed.",
    ),
    ("Operations", "machine", "M1;M2 is a choice between two machines."),
    ("Operations", "operation", "A name for the step."),
    ("Operations", "step", "Its number in the route. Rows of a job with the same number are alternatives."),
    ("Operations", "max_duration", "The step may last up to this long. inf: until the next can start."),
    ("Operations", "uses", "Further machines and amounts of resources that it holds, as in crew:2; crane."),
    ("Operations", "family", "For set-ups. If it is empty, the job is its own family."),
    *(("Operations", field.key, field.help) for field in (*OPERATION_FIELDS, *JOB_FIELDS)),
    ("Operations", "quantity", "How many identical batches."),
    (
        "Setups",
        "machine, from, to, duration",
        "Time between two families. An empty from is before the first job, and * is any other family.",
    ),
    (
        "Downtime",
        "machine, start, end",
        "The machine is closed. * is every machine. Times may be like 22:00 or Sat 06:00.",
    ),
    ("Downtime", "every", "day, week, or a length of time after which it repeats."),
    ("Shifts", "machine, start, end", "Add this sheet to give working hours instead of closed ones."),
    ("Shifts", "days", "The days on which the shift starts, such as Mon-Fri or Sat, Sun."),
    ("Resources", "resource, capacity", "How much of a crew or a utility there is at any time."),
    (
        "Settings",
        "start, unit",
        "When the plan begins, and what plain numbers count: minutes, hours or days.",
    ),
    ("Settings", "no_wait", "yes: a job cannot pause between its steps."),
    ("Settings", "objective", ", ".join(COST_TERMS)),
]


def problem_workbook(problem: Problem) -> bytes:
    """Write a problem as a workbook."""
    return workbook_bytes(_sheets(problem))


def template_workbook() -> bytes:
    """Write the template to fill in. It holds a small plant, which solves as it stands."""
    model = Model("My plant", start="2027-03-01T06:00", unit="minutes")
    model.add_job("Order 1", [("Mixer", 40), ("Reactor", 180), ("Dryer", 90)], due=600, family="white")
    model.add_job(
        "Order 2", [("Mixer", 30), ("Reactor", 120), ("Dryer", 60)], due=480, weight=2, family="blue"
    )
    model.add_setup("Reactor", "blue", "white", 45)
    sheets = _sheets(model.build(no_wait=True, objective="weighted-tardiness"), every_column=True)
    sheets["Operations"] = [
        (*row, None if place else "quantity") for place, row in enumerate(sheets["Operations"])
    ]
    sheets["Downtime"] += [("*", "22:00", "06:00", "day"), ("*", "Sat 06:00", "Mon 06:00", "week")]
    del sheets["Machines"]
    return workbook_bytes(sheets | {"Help": _HELP})


def problem_csv_files(problem: Problem, path: Path) -> dict[Path, bytes]:
    """Write a problem as CSV files, one for each table, and return their contents by path.

    A notice names the flags that bring back what the first file cannot hold.
    """
    header, *records = _operations(problem, False, False, False)
    # There is no sheet Machines here to show that `A;B` is one machine.
    operations = [header, *((job, machine_cell(machine), *rest) for job, machine, *rest in records)]
    files = {path: csv_lines(operations, marked=True)}
    flags = []
    for kind, rows in (
        ("setups", _setups(problem)),
        ("downtime", _downtime(problem, False)),
        ("lags", _lags(problem)),
        ("resources", _resources(problem)),
    ):
        if len(rows) > 1:
            files[other := path.with_name(f"{path.stem}-{kind}.csv")] = csv_lines(rows, marked=True)
            flags.append(f"--{kind} {other}")
    start, unit = problem.calendar
    flags += [f"--start {start.isoformat()}"] if start else []
    flags += [f"--unit {unit}"] if unit else []
    objective = problem.objective if problem.objective_function is None else "FILE.py:function"
    flags += [f"--objective {objective}"] if problem.objective != MAKESPAN else []
    flags += (
        [] if problem.max_makespan is None else [f"--max-makespan {_span(problem, problem.max_makespan)}"]
    )
    if flags:
        notice(f"{path} holds only the operations: read it with {' '.join(flags)}")
    return files


def _sheets(problem: Problem, every_column: bool = False) -> dict[str, list[Row]]:
    start, unit = problem.calendar
    is_rigid = Trait.WAITING not in problem.traits
    settings = {
        "name": problem.name or None,
        "start": start.isoformat() if start and (start.tzinfo or start.microsecond) else start,
        "unit": unit,
        "no_wait": "yes" if is_rigid else "no",
        "objective": problem.objective,
        **(
            {}
            if problem.max_makespan is None
            else {"max_makespan": _moment(problem, problem.max_makespan, True)}
        ),
        "format": VERSION,
    }
    return {
        "Operations": _operations(problem, True, is_rigid, every_column),
        "Setups": _setups(problem),
        "Downtime": _downtime(problem, True),
        **({"Lags": _lags(problem)} if problem.lags else {}),
        **({"Resources": _resources(problem)} if problem.resources or every_column else {}),
        "Settings": [("setting", "value"), *settings.items()],
        "Machines": [("machine",), *((name or NONE,) for name in problem.machines)],
    }


def _operations(problem: Problem, with_dates: bool, is_rigid: bool, every_column: bool) -> list[Row]:
    if NONE in problem.machines:
        raise InputError(f"a table cannot have a machine called {NONE}: write .json instead")
    records = [record for job in problem.jobs for record in _records(problem, job, with_dates, is_rigid)]
    used = [
        key for key in _OPTIONAL if every_column or any(record.get(key) is not None for record in records)
    ]
    header = [*REQUIRED, *used]
    return [header, *([record.get(key) for key in header] for record in records)]


def _records(problem: Problem, job: Job, with_dates: bool, is_rigid: bool) -> Iterator[dict[str, Any]]:
    def cell(kind: Kind, value: Exact) -> Any:
        date = problem.calendar.exact_date(value) if kind is Kind.MOMENT and with_dates else None
        return "yes" if kind is Kind.BOOLEAN else date or _number(value)

    terms = stated_values(problem, job, JOB_FIELDS, cell)
    has_steps = any(step.alternatives for step in job.operations)
    has_family = any(step.family != job.name for step in job.operations)
    for index, step in enumerate(job.operations):
        if any(";" in problem.machines[machine] for machine in step.uses):
            raise InputError("a table cannot name a machine with a semicolon in `uses`: write .json instead")
        shared = {
            "job": job.name,
            "step": index + 1 if has_steps else None,
            "uses": "; ".join(_used(problem.machines[one], step.amount_of(one)) for one in step.uses) or None,
            "operation": None if step.name == str(index) else step.name,
            **stated_values(problem, step, OPERATION_FIELDS, cell),
            **({"max_wait": None} if is_rigid else {}),
            "family": step.family if has_family else None,
        }
        for place, (machine, duration, stretch) in enumerate(step.modes):
            longest = "inf" if stretch is None else _span(problem, duration + stretch) if stretch else None
            own = {
                "machine": problem.machines[machine] or NONE,
                "duration": _span(problem, duration),
                "max_duration": longest,
            }
            yield (terms if index == place == 0 else {}) | shared | own


def _used(machine: str, amount: Exact) -> str:
    """Write an entry of `uses`. An amount of 1 is given only if the name alone would be misread."""
    is_plain = amount == 1 and ":" not in machine and "," not in machine and not is_blank(machine)
    return machine if is_plain else f"{machine}:{amount}"


def _resources(problem: Problem) -> list[Row]:
    rows = ((problem.machines[machine], _number(size)) for machine, size in problem.resources.items())
    return [("resource", "capacity"), *rows]


def _lags(problem: Problem) -> list[Row]:
    header = ["from_job", "from_operation", "to_job", "to_operation", *LAG_FIELDS[4:]]
    records = (lag_record(problem, lag, _number) for lag in problem.lags)
    return [header, *([record.get(key) for key in header] for record in records)]


def _setups(problem: Problem) -> list[Row]:
    rows = [
        (problem.machines[machine], before, after, _span(problem, duration))
        for machine, before, after, duration in problem.setups
    ]
    return [("machine", "from", "to", "duration"), *rows]


def _downtime(problem: Problem, with_dates: bool) -> list[Row]:
    rows = [
        (
            problem.machines[machine],
            *(_moment(problem, time, with_dates) for time in times),
            _span(problem, every),
        )
        for machine, *times, every in problem.downtime
    ]
    return [("machine", "start", "end", "every"), *rows]


def _number(number: Any) -> int | float | str:
    """Write a number for a cell, as text if it needs more than the 15 digits that a spreadsheet keeps."""
    plain = lossless(number)
    return str(number) if isinstance(plain, float) and float(f"{plain:.14g}") != plain else plain


def _span(problem: Problem, ticks: int | None) -> int | float | str | None:
    return None if ticks is None else _number(ticks * problem.tick)


def _moment(problem: Problem, ticks: int | None, as_date: bool) -> datetime | int | float | str | None:
    date = problem.calendar.exact_date(ticks * problem.tick) if as_date and ticks is not None else None
    return date or _span(problem, ticks)
