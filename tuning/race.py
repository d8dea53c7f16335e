"""Racing of trials: each goes through the cases in its own order, until it has clearly lost.

A case is one instance with one seed.
"""

import threading
import time
from collections import deque
from collections.abc import Callable
from statistics import fmean
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from optuna.trial import FrozenTrial, Trial, TrialState, create_trial

from metasched.errors import InputError
from metasched.tuning.dispatch import Dispatcher
from metasched.tuning.gaps import NO_SCHEDULE_GAP, gap_to_baseline, gap_to_larger
from metasched.tuning.plan import Plan
from metasched.tuning.run_requests import FAILED, RunRequest, packed
from metasched.tuning.setting import FIRST_RELEASE, Setting
from metasched.tuning.space import values_within
from metasched.tuning.study import SharedStudy
from metasched.tuning.verdict import final_cases

_WAIT_SECONDS = 0.1
# The test alone would let every trial that equals the leader run to the end.
_CASES_TO_GET_AHEAD = 8
_HAIR = 1e-9
_RUNS_TIMED = 100


def winner(finished: list[FrozenTrial], plan: Plan) -> FrozenTrial:
    """Return the best of the trials that ran all cases."""
    cases = len(plan.problems) * len(plan.seeds)
    return min(
        (trial for trial in finished if len(trial.intermediate_values) == cases),
        key=lambda trial: trial.values[0],
    )


class Race:
    """Runs the trials of a study, from as many threads as the dispatcher has slots.

    It ends early enough for the final test to be over by the `deadline`, a time of `time.monotonic`.
    """

    def __init__(
        self, setting: Setting, shared: SharedStudy, dispatcher: Dispatcher, deadline: float
    ) -> None:
        self._setting = setting
        self._deadline = deadline
        problems, seeds = final_cases(setting)
        self._final_runs = 2 * len(problems) * len(seeds)
        self._run_seconds: deque[float] = deque(maxlen=_RUNS_TIMED)
        self._plan = setting.plan
        self._space = setting.space
        self._baseline = setting.baseline
        self._version = setting.version
        self._shared = shared
        self._dispatcher = dispatcher
        self._cases = setting.plan.runs()
        self._problems = {name: packed(problem) for name, problem in setting.plan.problems.items()}
        self._telling = threading.Lock()

    def add_baseline(self) -> None:
        """Run trial 0. Its values are the references for all others."""
        config = packed(self._baseline)
        request_bytes = max(map(len, self._problems.values()))
        requests = [(case, self._request(step, config)) for step, case in enumerate(self._cases)]
        records = dict(self._dispatcher.run_all(requests, request_bytes))
        if len(records) < len(requests):
            return
        if all(record["status"] == FAILED for record in records.values()):
            raise InputError(f"every run of the baseline failed: {records[self._cases[0]]['reason']}")
        self._run_seconds.extend(record["seconds"] for record in records.values())
        values = self._baseline.description()["params"]
        active = self._setting.rules.draw(self._space, values, lambda name, _: values[name])
        params = values_within(self._space, active)
        trial = create_trial(
            value=0.0,
            params=params,
            distributions={name: self._space[name] for name in params},
            intermediate_values=dict.fromkeys(range(len(requests)), 0.0),
            user_attrs={"values": [records[case]["value"] for case in self._cases]},
        )
        self._shared.study.add_trial(trial)

    def run(self, trials: int, seed: int, on_trial: Callable[[], object]) -> None:
        """Run trials until the study has this many finished ones, whoever ran them."""
        threads = min(trials, self._dispatcher.slots)
        task = delayed(self._keep_trying)(trials, seed, on_trial)
        Parallel(threads, "threading", batch_size=1)([task] * threads)

    def _keep_trying(self, trials: int, seed: int, on_trial: Callable[[], object]) -> None:
        while not (self._dispatcher.is_halted or self._is_late()) and len(self._shared.finished()) < trials:
            if (trial := self._shared.ask(self._setting, seed, trials)) is None:
                time.sleep(_WAIT_SECONDS)
                continue
            score = None
            try:
                score = self._score(trial, seed)
            finally:
                state = TrialState.FAIL if score is None else TrialState.COMPLETE
                self._shared.study.tell(trial, score, state)
            with self._telling:
                on_trial()

    def _is_late(self) -> bool:
        final_test = self._final_runs * fmean(self._run_seconds.copy() or [0]) / self._dispatcher.slots
        return time.monotonic() + final_test >= self._deadline

    def _score(self, trial: Trial, seed: int) -> float | None:
        """Run a trial and return its mean gap, or None if it is halted or the time is up.

        For a trial that ends early, the gap is estimated from how far it is behind the leader.
        """
        references: list[Any] = self._shared.finished()[0].user_attrs["values"]
        config = packed(self._setting.configured(trial.params))
        gaps: dict[int, float] = {}
        for step in np.random.default_rng([seed, trial.number]).permutation(len(self._cases)).tolist():
            if self._is_late() or (record := self._dispatcher.run(self._request(step, config))) is None:
                return None
            self._run_seconds.append(record["seconds"])
            gaps[step] = self._gap(record["value"], step, references)
            trial.report(gaps[step], step)
            if record["status"] == FAILED and references[step] is not None:
                trial.set_user_attr("failure", record["reason"])
                return NO_SCHEDULE_GAP
            if self._shared.is_racing and len(gaps) < len(self._cases):
                leader = winner(self._shared.finished(), self._plan)
                behind = fmean(gap - leader.intermediate_values[case] for case, gap in gaps.items())
                if trial.should_prune() or (len(gaps) >= _CASES_TO_GET_AHEAD and behind >= 0):
                    return float(leader.values[0]) + max(behind, _HAIR)
        return fmean(gaps.values())

    def _gap(self, value: float | None, step: int, references: list[float | None]) -> float:
        problem = self._plan.problems[self._cases[step].instance]
        if self._version == FIRST_RELEASE:
            # Its stored trials were scored so, and new ones must be comparable with them.
            return gap_to_larger(value, references[step], problem)
        # Cases go seed by seed.
        instances = len(self._plan.problems)
        return gap_to_baseline(value, references[step], references[step % instances :: instances], problem)

    def _request(self, step: int, config: bytes) -> RunRequest:
        case = self._cases[step]
        return RunRequest(
            self._problems[case.instance], config, case.seed, self._plan.limits_on(case.instance)
        )
