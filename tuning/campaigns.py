"""Campaigns: instances x solvers x seeds, run into a folder from which they resume."""

import errno
import os
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing, suppress
from typing import TYPE_CHECKING, Any, cast

from metasched.errors import MetaschedWarning, quoted, unknown_name
from metasched.io.text import PathLike, naming
from metasched.lazy_types import DataFrame
from metasched.model.result import Result
from metasched.model.schedule import Schedule
from metasched.model.times import Time
from metasched.report.progress_bar import counting
from metasched.runtime.budget import stop_event
from metasched.runtime.registry import version_of
from metasched.tuning import runs_table
from metasched.tuning.ablation_result import Ablation
from metasched.tuning.dispatch import Dispatcher, RunOptions, dispatching
from metasched.tuning.folder import Folder, holding
from metasched.tuning.journal import Journal
from metasched.tuning.limits import Limits
from metasched.tuning.plan import (
    Plan,
    Problems,
    Run,
    Solvers,
    checked_plan,
    named_configs,
    named_problems,
)
from metasched.tuning.references import instance_targets, values_by_instance
from metasched.tuning.resuming import announce, settings_in_words, version_notices
from metasched.tuning.run_requests import FAILED, RunRequest, packed

if TYPE_CHECKING:
    from metasched.tuning.campaign_report import Report

_LEAST_RESERVE_BYTES = 2**16
_MOST_RESERVE_BYTES = 2**26


def campaign(
    problems: Problems,
    solvers: Solvers = "auto",
    *,
    out: PathLike,
    seeds: int | Iterable[int] = 1,
    params: Mapping[str, Any] | None = None,
    grid: Mapping[str, Iterable[Any]] | None = None,
    baseline: str | None = None,
    objective: str | Callable[[Schedule], float] | None = None,
    time_limit: float | str | None = None,
    iterations: int | str | None = None,
    cpu_limit: float | str | None = None,
    stall: float | str | None = None,
    workers: int = 1,
    target: Time | Mapping[str, float] | PathLike | None = None,
    gap: float | None = None,
    reference: Mapping[str, float] | PathLike | None = None,
    parallel: int | None = None,
    cluster: str | None = None,
    timeout: float | None = None,
    retry_failed: bool = False,
    stop: threading.Event | None = None,
    progress: bool = False,
) -> DataFrame:
    """Run each solver on each problem with each seed, and compare the solvers in a report.

    Each run is stored in the folder `out` as it ends, so the same call resumes and does only the missing
    runs.

    Parameters
    ----------
    problems
        One problem, several, or a dict of them by the names that they are to have.
    solvers
        One solver, several, or a dict of them by the names that they are to have. A solver is a name, a
        class, "FILE.py:Class", "NAME:KEY=VALUE:..." or a pair (solver, params).
    out
        The folder for the runs and the report.
    seeds
        The seeds, or a number N for the seeds 1 to N.
    params
        Parameters for every solver that has them and does not set them itself.
    grid
        A list of values for each of some parameters. Every solver that has them runs with each combination.
    baseline
        The name of the solver that the report's ablation compares the others with. Of two, it is the first.
    objective
        What to minimise in place of the problems' own objectives, as for `solve`.
    time_limit
        The most seconds for each run. Text such as "0.03nm" gives so many for each of jobs x machines, and
        "2n" so many for each job.
    iterations
        The most iterations for each worker of a run. It may scale as `time_limit` does.
    cpu_limit
        The most CPU seconds for each run, summed over its workers. It may scale too.
    stall
        The seconds without a gain after which a run ends, as for `solve`. It may scale too.
    workers
        The number of workers of each run.
    target
        An objective value at which a run ends. For one by instance, give a dict, the path of a CSV file,
        "reference", or text such as "reference+2%".
    gap
        A gap to the lower bound, in percent, at which a run ends.
    reference
        The values to measure gaps from: a dict by instance, or the path of a CSV file. Other instances
        have their `best_known` value, if there is one.
    parallel
        The number of runs side by side. By default, as many as the cores or the cluster have room for.
    cluster
        The address of a Dask cluster to run on.
    timeout
        The seconds after which a run counts as failed. By default, a run fails if it overruns its time limit
        by 10% plus 10 s, or has none and does no iteration for 60 s.
    retry_failed
        Whether to do the runs again that are stored as failed.
    stop
        An event that stops the campaign when it is set, as Ctrl-C does.
    progress
        Whether to show a live count of the runs.

    Returns
    -------
    pandas.DataFrame
        All runs of the folder, as from `read_campaign`. Its `attrs["summary"]` holds the comparison as text.

    Raises
    ------
    InputError
        If an argument is not valid, if the folder cannot be written, or if an instance, the budget or a
        parameter differs from that of the stored runs.
    """
    named = named_problems(problems, objective)
    references = values_by_instance(reference, named)
    targets = instance_targets(target, named, references)
    limits = Limits(
        time_limit, iterations, workers, None if targets else cast(Time | None, target), gap, cpu_limit, stall
    )
    plan = checked_plan(named, named_configs(solvers, params, named, grid), seeds, limits)
    if targets:
        plan = plan._replace(limits=plan.limits._replace(target=targets[0]), targets=targets[1])
    if baseline is not None and baseline not in list(plan.configs):
        raise unknown_name("baseline", baseline, plan.configs)
    options = RunOptions(parallel, cluster, timeout, stop_event(stop), progress).checked()
    folder, report = conduct(plan, out, options, references, retry_failed, baseline, announces_changes=True)
    announce(folder.path, report.doubts)
    if missing := len(missing_runs(plan, folder)):
        warnings.warn(f"the campaign was stopped with {missing:,} runs to go", MetaschedWarning, stacklevel=2)
    frame = runs_table.frame_of(folder)
    frame.attrs["summary"] = report.summary
    return frame


def read_campaign(folder: PathLike) -> DataFrame:
    """Read the finished runs of a campaign, which may still be under way.

    Parameters
    ----------
    folder
        The campaign's folder.

    Returns
    -------
    pandas.DataFrame
        A row for each run, with the columns instance, solver, seed, status, value, seconds, lower_bound,
        iterations, reason, cpu_seconds, reference, gap (to the reference, in percent) and solver_version.
        Each of the solvers' counters adds a column counter_NAME.

    Raises
    ------
    InputError
        If the folder holds no campaign, or a damaged one.
    """
    stored = Folder(folder)
    stored.load()
    return runs_table.frame_of(stored)


def read_run(
    folder: PathLike,
    instance: str,
    solver: str,
    seed: int,
    *,
    objective: str | Callable[[Schedule], float] | None = None,
) -> Result:
    """Read one run of a campaign, with its problem, schedule and trace.

    Parameters
    ----------
    folder
        The campaign's folder.
    instance
        The instance's name in the campaign.
    solver
        The solver's name in the campaign.
    seed
        The run's seed.
    objective
        The function that the campaign minimised, if it was your own, since a folder cannot hold it.

    Returns
    -------
    Result
        The result of the run. Its schedule is checked again.

    Raises
    ------
    InputError
        If there is no such run, if it failed, or if its stored schedule is not valid.
    """
    stored = Folder(folder)
    stored.load()
    return stored.result(Run(instance, solver, seed), objective)


def ablation(folder: PathLike, setting: str, baseline: str) -> Ablation:
    """Compare two solvers of a campaign by a paired test, and give the size of the effect.

    Parameters
    ----------
    folder
        The campaign's folder.
    setting
        The name in the campaign of the solver whose gain is measured.
    baseline
        The name of the solver that it is compared with, such as the same one without some feature.

    Returns
    -------
    Ablation
        The gain, its test and its table.

    Raises
    ------
    InputError
        If the folder holds no campaign, or if the two solvers have no run in common.
    """
    from metasched.tuning.ablations import ablation_of
    from metasched.tuning.comparison import Comparison

    stored = Folder(folder)
    stored.load()
    stored.find_sizes()
    with naming(stored.path):
        return ablation_of(Comparison(stored), setting, baseline)


def conduct(
    plan: Plan,
    out: PathLike,
    options: RunOptions,
    reference: Mapping[str, float],
    retry_failed: bool = False,
    baseline: str | None = None,
    announces_changes: bool = False,
) -> tuple[Folder, "Report"]:
    """Do the plan's missing runs, and write the report."""
    from metasched.tuning.campaign_report import write_report

    folder = Folder(out)
    with holding(folder.path, options):
        plan = folder.admit(plan, reference)
        if announces_changes:
            announce(folder.path, _changes(plan, folder))
        if runs := missing_runs(plan, folder, retry_failed):
            try:
                with dispatching(options, plan) as dispatcher:
                    _do_runs(runs, plan, folder, dispatcher, options.progress)
            except KeyboardInterrupt:
                options.stop.set()
                folder.load()
        runs_table.write_csv(folder)
        return folder, write_report(folder, baseline)


def _changes(plan: Plan, folder: Folder) -> list[str]:
    """Say how this metasched differs from the one that did the stored runs."""
    kept = [
        f"{quoted(name)} keeps its stored {settings_in_words(one.kept)}, in place of the defaults"
        for name, config in plan.configs.items()
        for one in (config, *config.others)
        if one.kept
    ]
    plugins = [
        f"has runs of {quoted(name)} in version {' and '.join(before)}, and it is now version {now}"
        for name, before in folder.plugin_versions().items()
        if name in plan.configs and before != [now := version_of(plan.configs[name].solver)]
    ]
    return [*version_notices(folder.versions()), *plugins, *kept, *folder.manifest.notices]


def missing_runs(plan: Plan, folder: Folder, or_failed: bool = False) -> list[Run]:
    """List the plan's runs that the folder lacks, and with `or_failed` also those that failed."""
    done = folder.records
    return [run for run in plan.runs() if run not in done or (or_failed and done[run]["status"] == FAILED)]


def _do_runs(runs: list[Run], plan: Plan, folder: Folder, dispatcher: Dispatcher, progress: bool) -> None:
    """Dispatch the runs, and store each as it ends."""
    problems = {name: packed(problem) for name, problem in plan.problems.items()}
    configs = {name: packed(config) for name, config in plan.configs.items()}
    limits = {name: plan.limits_on(name) for name in plan.problems}
    columns = runs_table.write_csv(folder)
    requests = (
        (run, RunRequest(problems[run.instance], configs[run.solver], run.seed, limits[run.instance]))
        for run in runs
    )
    request_bytes = max(map(len, problems.values()))
    total = len(plan.runs())
    reserve = min(_MOST_RESERVE_BYTES, _LEAST_RESERVE_BYTES + 4 * dispatcher.slots * request_bytes)
    with (
        closing(Journal(folder.journal_file, reserve)) as journal,
        counting(progress, "runs", total - len(runs), total) as count,
    ):
        failures = 0
        for done, (run, outcome) in enumerate(
            dispatcher.run_all(requests, request_bytes), total - len(runs) + 1
        ):
            record = run._asdict() | {"hash": plan.problems[run.instance].fingerprint} | outcome
            journal.append(record)
            del record["starts"]
            folder.records[run] = record
            if journal.is_full:
                dispatcher.halt()
                continue
            # Only a view of the journal, for those who watch. It is written anew at the end.
            with suppress(OSError):
                runs_table.append_to_csv(folder, record, columns)
            failures += record["status"] == FAILED
            count(done, f"{failures} failed" if failures else "")
    if journal.is_full:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
