"""Parameter tuning with Optuna's TPE sampler and racing, and a final test on held-out instances."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas
from optuna.trial import FrozenTrial

from metasched.errors import InputError, quoted, require_type
from metasched.io.text import PathLike, as_path, naming
from metasched.model.arguments import amount, whole_number
from metasched.model.problem import Problem
from metasched.model.schedule import Schedule
from metasched.model.times import Time
from metasched.report.progress_bar import counting
from metasched.report.summary import counted
from metasched.runtime.budget import stop_event
from metasched.runtime.plugin_loading import is_reference
from metasched.runtime.registry import resolve_solver
from metasched.tuning.dispatch import RunOptions, dispatching
from metasched.tuning.folder import explaining_disk_errors, holding, refuse_to_replace
from metasched.tuning.importance import importances
from metasched.tuning.limits import Limits
from metasched.tuning.outcome import Tuning
from metasched.tuning.plan import (
    Configuration,
    OneSolver,
    Problems,
    checked_plan,
    named_configs,
    named_problems,
)
from metasched.tuning.race import Race, winner
from metasched.tuning.resuming import announce
from metasched.tuning.setting import Setting
from metasched.tuning.space import code_choices, require_something_to_tune, search_space
from metasched.tuning.space_rules import checked_rules
from metasched.tuning.study import JOURNAL, SharedStudy, joined
from metasched.tuning.study_report import write_outputs
from metasched.tuning.verdict import baseline_in_words, validate

_LEAST_CASES = 20


def tune(
    problems: Problems,
    solver: OneSolver,
    *,
    out: PathLike,
    trials: int = 50,
    total_time: float | None = None,
    params: Mapping[str, Any] | None = None,
    space: Mapping[str, Any] | None = None,
    conditions: Mapping[str, Mapping[str, Any] | str] | None = None,
    forbidden: Iterable[Mapping[str, Any] | str | Callable[[dict[str, Any]], bool]] | None = None,
    objective: str | Callable[[Schedule], float] | None = None,
    held_out: Problems | None = None,
    seeds: int | None = None,
    time_limit: float | str | None = None,
    iterations: int | str | None = None,
    cpu_limit: float | str | None = None,
    stall: float | str | None = None,
    workers: int = 1,
    target: Time | None = None,
    gap: float | None = None,
    seed: int = 0,
    racing: bool = True,
    storage: str | None = None,
    parallel: int | None = None,
    cluster: str | None = None,
    timeout: float | None = None,
    stop: threading.Event | None = None,
    progress: bool = False,
) -> Tuning:
    """Search a solver's parameters, and test the best ones on runs that the search never saw.

    The study lives in the folder `out`, which also gets `best.toml` and a report. The same call resumes it.

    Parameters
    ----------
    problems
        The problems to tune on: one, several, or a dict of them by name.
    solver
        A name, a class, "FILE.py:Class", "NAME:KEY=VALUE:..." or a pair (solver, params).
    out
        The folder for the study.
    trials
        The number of trials to bring the study to. Trial 0 is the baseline.
    total_time
        The seconds that this call may take, even if trials are left. The search ends early enough for the
        final test. That test and the baseline always run in full.
    params
        Parameters that stay fixed, in the baseline too.
    space
        Narrower ranges for other parameters, each as (low, high) or as a list of values. A pluggable
        parameter's values may be functions.
    conditions
        For a parameter, the values that others must have for it to be searched, as in
        {"temperature": {"acceptance": ["annealing"]}}. Elsewhere it keeps the baseline's value.
    forbidden
        Combinations that no trial may have. Each is a dict like a condition, or a function that takes a dict
        of all parameters and returns true if they are forbidden.
    objective
        What to minimise in place of the problems' own objectives, as for `solve`.
    held_out
        The problems for the final test. By default, every third of `problems` by size is kept for it.
    seeds
        The number of seeds with which a trial runs each problem. By default, enough for 20 runs.
    time_limit
        The most seconds for each run. This and the next three may scale with the problem, as for `campaign`.
    iterations
        The most iterations for each worker of a run.
    cpu_limit
        The most CPU seconds for each run, summed over its workers.
    stall
        The seconds without a gain after which a run ends.
    workers
        The number of workers of each run.
    target
        An objective value at which a run ends.
    gap
        A gap to the lower bound, in percent, at which a run ends.
    seed
        The seed for the sampler, and for the order of each trial's runs.
    racing
        Whether a trial ends early once it has fallen behind the best one.
    storage
        The URL of a database to keep the study in, under the folder's name.
    parallel
        The number of runs side by side, as for `campaign`.
    cluster
        The address of a Dask cluster to run on.
    timeout
        The seconds after which a run counts as failed, as for `campaign`.
    stop
        An event that stops the tuning when it is set, as Ctrl-C does.
    progress
        Whether to show a live count of the trials.

    Returns
    -------
    Tuning
        The best parameters, and how they compare with the baseline.

    Raises
    ------
    InputError
        If an argument is not valid, if the solver has nothing to tune, if the call differs from the stored
        study, or if the baseline has failed on every run or was stopped.
    """
    trials = whole_number(trials, "the number of trials", 1, 10**6)
    deadline = math.inf if total_time is None else time.monotonic() + amount(total_time, "the total time")
    seed = whole_number(seed, "the seed", 0, 2**63)
    require_type(storage, str | None, "the storage", "a database URL")
    seen, unseen = _split(
        named_problems(problems, objective), None if held_out is None else named_problems(held_out, objective)
    )
    configs = named_configs([solver], params, seen)
    limits = Limits(time_limit, iterations, workers, target, gap, cpu_limit, stall)
    plan = checked_plan(
        seen, configs, math.ceil(_LEAST_CASES / len(seen)) if seeds is None else seeds, limits
    )
    if unseen:
        checked_plan(unseen, configs, 1, limits)
    (baseline,) = configs.values()
    folder = as_path(out)
    if len({resolve_solver(baseline.solver, problem) for problem in (*seen.values(), *unseen.values())}) > 1:
        raise InputError("no-wait shops and others have different solvers of that name: tune them apart")
    searched = search_space(baseline, space or {})
    rules = checked_rules(baseline, searched, conditions, forbidden)
    asked = Setting(plan, unseen, searched, list(space or {}), rules, code_choices(baseline, space or {}))
    if not (folder / JOURNAL).exists():
        # A stored study has a space of its own.
        require_something_to_tune(baseline, asked.space)
    options = RunOptions(parallel, cluster, timeout, stop_event(stop), progress).checked()
    with explaining_disk_errors(folder):
        _claim(folder)
        with joined(folder, storage, racing) as shared:
            with holding(folder, options), naming(folder):
                setting = shared.admit(asked)
            announce(folder, setting.changes_from(asked))
            _search(setting, shared, folder, options, trials, seed, deadline)
            if len(shared.finished()) == 1 < trials and not options.stop.is_set():
                announce(folder, ["the total time left no room for any trial but the baseline"])
            with holding(folder, options):
                return _conclude(setting, shared.finished(), folder, options)


def _split(
    problems: dict[str, Problem], held_out: dict[str, Problem] | None
) -> tuple[dict[str, Problem], dict[str, Problem]]:
    """Split the problems into those to tune on and those held out, so that both have each size."""
    distinct = {problem.fingerprint: name for name, problem in sorted(problems.items())}
    by_size = sorted(
        distinct.values(), key=lambda name: (sum(len(job.operations) for job in problems[name].jobs), name)
    )
    unseen = {name: problems[name] for name in by_size[1::3]} if held_out is None else held_out
    if held_out is None:
        return {name: problems[name] for name in by_size if name not in unseen}, unseen
    for name, problem in unseen.items():
        if problem.fingerprint in distinct:
            raise InputError(f"the held-out instance {quoted(name)} is also among those to tune on")
    return {name: problems[name] for name in by_size}, dict(sorted(unseen.items()))


def _claim(folder: Path) -> None:
    """Take the folder for a study.

    The journal marks the folder as a study's. It stays empty if the study is in a database.
    """
    if not (mark := folder / JOURNAL).exists():
        refuse_to_replace(
            *(folder / name for name in ("campaign.json", "best.toml", "trials.csv", "report.html"))
        )
        folder.mkdir(parents=True, exist_ok=True)
        mark.touch()


def _search(
    setting: Setting,
    shared: SharedStudy,
    folder: Path,
    options: RunOptions,
    trials: int,
    seed: int,
    deadline: float,
) -> None:
    """Run the baseline if it is missing, and then the trials."""
    if (done := len(shared.finished())) >= trials:
        return
    try:
        with (
            dispatching(options, setting.plan) as dispatcher,
            counting(options.progress, "trials", done, trials) as count,
        ):

            def show() -> None:
                finished = shared.finished()
                count(len(finished), f"best gap {winner(finished, setting.plan).value:+.2%}")

            race = Race(setting, shared, dispatcher, deadline)
            with holding(folder, options):
                if not shared.finished():
                    race.add_baseline()
            race.run(trials, seed, show)
    except KeyboardInterrupt:
        options.stop.set()
    if not shared.finished():
        raise InputError(f"{folder}: tuning was stopped before the baseline had run")


def _conclude(setting: Setting, finished: list[FrozenTrial], folder: Path, options: RunOptions) -> Tuning:
    """Test the best trial against the baseline, and write the study's outputs."""
    baseline = setting.baseline
    best = winner(finished, setting.plan)
    fixed = [*baseline.params, *(name for name in baseline.kept if name not in setting.space)]
    tuned = setting.configured(best.params)
    verdict = None
    if best is not finished[0] and not options.stop.is_set():
        verdict = validate(setting, tuned, folder / f"trial-{best.number}", options)
    name = baseline_in_words(baseline)
    finding = verdict.finding if verdict else _untested(name, finished, best, options.stop.is_set())
    params = _ready_for_solve(tuned)
    shares = importances(finished, setting.space, setting.rules.conditions)
    tuning = Tuning(
        params=params,
        trial=best.number,
        finding=finding,
        gain=None if verdict is None else verdict.gain.mean,
        interval=None if verdict is None else (verdict.gain.low, verdict.gain.high),
        importances={key: share.mean if share.low > 0 else 0.0 for key, share in shares.items()},
        trials=_trial_frame(finished),
        baseline=name,
        fixed={key: params[key] for key in fixed},
        importance_intervals={key: (share.low, share.high) for key, share in shares.items()},
    )
    write_outputs(folder, tuning, setting, verdict)
    return tuning


def _untested(baseline: str, finished: list[FrozenTrial], best: FrozenTrial, is_stopped: bool) -> str:
    """Say what a study has found that had no final test."""
    if best is not finished[0]:
        return f"Tuning was stopped, so the best trial so far is not tested against {baseline}."
    if is_stopped:
        return f"Tuning was stopped after {counted(len(finished), 'trial')}, with {baseline} ahead so far."
    return f"No trial beat {baseline}, so keep those parameters."


def _ready_for_solve(tuned: Configuration) -> dict[str, Any]:
    """Return checked values. The stored defaults are among them, so that `solve` does what the trial did."""
    recorded = tuned.description()["params"]
    params = {**tuned.kept, **tuned.params}
    return {
        name: value if callable(value) or is_reference(value) else recorded[name]
        for name, value in params.items()
    }


def _trial_frame(finished: list[FrozenTrial]) -> pandas.DataFrame:
    rows = [
        {
            "trial": trial.number,
            "gap": round(100 * trial.values[0], 6),
            "runs": len(trial.intermediate_values),
            "failure": trial.user_attrs.get("failure", ""),
            **{f"param_{name}": value for name, value in trial.params.items()},
        }
        for trial in finished
    ]
    return pandas.DataFrame(rows)
