"""The folder of a campaign. docs/formats.md describes it."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from metasched.errors import InputError, quoted
from metasched.io import files, saving
from metasched.io.text import PathLike, as_path, naming
from metasched.model.checker import check
from metasched.model.objectives import MAKESPAN
from metasched.model.problem import Problem
from metasched.model.result import Result, Status
from metasched.model.schedule import Schedule
from metasched.runtime.built_in import OUR_SOLVERS
from metasched.runtime.plugin_loading import with_objective
from metasched.tuning.dispatch import RunOptions
from metasched.tuning.journal import find_record, read_records
from metasched.tuning.limits import size_of
from metasched.tuning.manifest import Manifest
from metasched.tuning.plan import Plan, Run
from metasched.tuning.run_requests import FAILED

FIGURE_FORMATS = ["svg", "pdf"]
_LATER_FIELDS = ("compile_seconds", "cpu_seconds", "counters", "solver_version")
_FIGURES = ("ablation", "ranks", "quality-reference", "quality-best-found", "time-to-target", "profile")


class Folder:
    """A campaign's files. Once it is loaded, it has their `manifest` and `records`."""

    def __init__(self, path: PathLike) -> None:
        self.path = as_path(path)
        self.manifest_file = self.path / "campaign.json"
        self.journal_file = self.path / "runs.jsonl"
        self.csv_file = self.path / "runs.csv"
        self.report_file = self.path / "report.html"
        self.markdown_file = self.path / "tables.md"
        self.latex_file = self.path / "tables.tex"
        self.figures = self.path / "figures"

    def load(self) -> None:
        """Read the manifest, and the records of the runs without their starts."""
        if not self.manifest_file.is_file():
            raise InputError(f"{self.path}: holds no campaign")
        self.manifest = Manifest.read(self.manifest_file)
        self.records = read_records(self.journal_file)
        for run in self.records:
            if run.instance not in self.manifest.hashes or run.solver not in self.manifest.solvers:
                names = f"{quoted(run.solver)} on {quoted(run.instance)}"
                raise InputError(f"{self.journal_file}: has a run of {names}, which is not of this campaign")

    def admit(self, plan: Plan, reference: Mapping[str, float]) -> Plan:
        """Load the folder, and make the plan a part of it. Return the plan with the stored parameters."""
        if self.manifest_file.exists():
            self.load()
        else:
            ours = self.journal_file, self.csv_file, self.report_file, self.markdown_file, self.latex_file
            refuse_to_replace(*ours, *self.figure_files())
            self.manifest = Manifest(plan.limits._asdict())
            self.records = {}
        with naming(self.path):
            plan = self.manifest.admit(plan, reference)
        self.find_sizes()
        for problem in plan.problems.values():
            if not (copy := self._copy_of(problem.fingerprint)).exists():
                copy.parent.mkdir(exist_ok=True)
                # A file holds no function.
                saving.write(
                    problem.with_objective(MAKESPAN) if problem.objective_function else problem, copy
                )
        self.manifest.write(self.manifest_file)
        return plan

    def find_sizes(self) -> None:
        """Take the sizes that a manifest of version 1 lacks from the stored problems."""
        for name in self.manifest.hashes.keys() - self.manifest.sizes.keys():
            with suppress(InputError):
                self.manifest.sizes[name] = list(size_of(self._problem(name, None)))

    def figure_files(self) -> list[Path]:
        """List the files that a report may write into `figures`."""
        return [self.figures / f"{name}.{extension}" for name in _FIGURES for extension in FIGURE_FORMATS]

    def versions(self) -> set[str]:
        """Return the versions of metasched that did the runs."""
        return {str(record["versions"].get("metasched", "unknown")) for record in self.records.values()}

    def plugin_versions(self) -> dict[str, list[str]]:
        """Return the versions that did the runs of each solver that is not ours, by its name here."""
        versions: dict[str, dict[str, None]] = {}
        for run, record in self.records.items():
            if (
                record.get("solver_version")
                and self.manifest.solvers[run.solver]["solver"] not in OUR_SOLVERS
            ):
                versions.setdefault(run.solver, {})[record["solver_version"]] = None
        return {name: list(found) for name, found in versions.items()}

    def result(self, run: Run, objective: Any = None) -> Result:
        """Rebuild a run's result from its record, and check its schedule."""
        record = find_record(self.journal_file, run)
        place = f"{self.path}: {', '.join(map(quoted, run))}"
        if record is None or record["status"] == FAILED:
            raise InputError(f"{place}: " + (f"failed: {record['reason']}" if record else "no such run"))
        solver = self.manifest.solvers[run.solver]
        with naming(place):
            problem = self._problem(run.instance, objective)
            schedule = (
                None
                if record.get("starts") is None
                else Schedule(
                    problem,
                    record["starts"],
                    record.get("machines"),
                    record.get("ends"),
                    record.get("pauses", ()),
                )
            )
            if schedule is not None and (violations := check(schedule)):
                raise InputError(f"the stored schedule is not valid: {violations[0]}")
        return Result(
            problem=problem,
            status=Status(record["status"]),
            schedule=schedule,
            trace=tuple(map(tuple, record["trace"])),
            workers=self.manifest.budget["workers"],
            **{key: record[key] for key in _LATER_FIELDS if key in record},
            solver=solver["solver"],
            params=record.get("params", solver["params"]),
            **{key: record[key] for key in ("lower_bound", "seed", "seconds", "iterations", "reason")},
        )

    def _problem(self, instance: str, objective: Any) -> Problem:
        fingerprint = self.manifest.hashes[instance]
        function = self.manifest.functions.get(instance)
        if function is not None and objective is None:
            raise InputError(
                f"it minimised the function {function}, which is not stored: give it as `objective`"
            )
        problem = with_objective(files.read(self._copy_of(fingerprint)), objective)
        if objective is not None and problem.fingerprint != fingerprint:
            raise InputError("its objective was another, or the function has changed since")
        return problem

    def _copy_of(self, fingerprint: str) -> Path:
        return self.path / "problems" / f"{fingerprint}.json"


def refuse_to_replace(*paths: Path) -> None:
    """Raise `InputError` if one of these files exists."""
    for path in paths:
        if path.exists():
            raise InputError(f"{path}: is not ours, and would be replaced: use another folder")


@contextmanager
def holding(folder: Path, options: RunOptions) -> Iterator[None]:
    """Make the folder, and keep other commands out of it. The system frees the lock of one that is killed."""
    with explaining_disk_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / ".lock")
        has_told = False
        while not lock.is_locked:
            try:
                lock.acquire(timeout=0.3)
            except Timeout:
                if options.stop.is_set():
                    raise InputError(f"{folder}: stopped while another command was at work there") from None
                if options.progress and not has_told:
                    has_told = True
                    print(f"Waiting for another command that works in {folder}", file=sys.stderr)
        try:
            yield
        finally:
            lock.release()


@contextmanager
def explaining_disk_errors(folder: Path) -> Iterator[None]:
    """Turn an `OSError` into an `InputError` that names the folder."""
    try:
        yield
    except OSError as error:
        advice = "What is saved there stays, and the same command goes on from it"
        raise InputError(f"{folder}: cannot be written: {error.strerror or error}. {advice}") from None
