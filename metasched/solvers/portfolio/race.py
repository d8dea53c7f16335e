"""A race between heuristics (Maron and Moore 1994), whose winner gets the rest of the budget."""

from collections.abc import Generator, Iterator, Sequence
from functools import partial

from metasched.encoding.local_incumbent import LocalIncumbent
from metasched.model.objectives import cost_term
from metasched.model.problem import Problem
from metasched.runtime.stepper import Stepper
from metasched.runtime.subsearch import Subsearch
from metasched.runtime.time_slicing import Lane, by_gains, in_turns
from metasched.runtime.worker import INFEASIBLE, Candidate, Worker
from metasched.solvers.portfolio.shares import operation_count

# Shares of the budget: for each entrant's first heat, and for all heats together.
_FIRST_HEAT, _ALL_HEATS = 0.025, 0.35
_GROWTH = 3
# One long step, such as that of a bound beside it, must not use up a heat.
_LEAST_STEPS_OF_HEAT = 12
# Shares of the budget for the polishers: in their trial, and at the end.
_TRIAL, _LEAST_POLISH, _MOST_POLISH = 0.03, 0.04, 0.7
_POLISH_BESIDE_OWN = 0.1
# If they gain more than this in their trial, the winner gets a longer heat to compare with.
_DOUBTFUL_GAIN = 0.15
# Every second worker gives the winner only a short run, and then the polishers a long trial. They go on if
# they gain this much, or more than the short run did. A single worker does so only on a small problem.
_MOST_OPERATIONS_TO_POLISH_EARLY, _MOST_OPERATIONS_TO_POLISH_ALONE = 10_000, 1500
_SHORT_RUN, _LONG_TRIAL, _LEAST_GAIN = 0.18, 0.15, 0.04
# If setting up has taken this share, a large problem is left to the first entrant that finds a schedule.
_SLOW_START, _MOST_OPERATIONS_TO_START_SOON = 0.06, 10_000
# So far behind the leader, an entrant may still win a longer run. Sums vary far more than makespans.
_CLOSE_FOR_MAXIMA, _CLOSE_FOR_SUMS = 0.06, 0.25


class Race(Stepper):
    """Runs the entrants in heats, each from scratch, then the winner alone, and at last the polishers.

    The last entrant is the engine's own heuristic. The polishers improve the incumbent. The more they gain
    in a trial after the heats, the sooner they begin.
    """

    def __init__(self, problem: Problem, entrants: Sequence[Stepper], polishers: Sequence[Stepper]) -> None:
        super().__init__(problem, None)
        self._entrants = entrants
        self._own = entrants[-1]
        self._polishers = polishers
        self._margin = _CLOSE_FOR_MAXIMA if cost_term(problem).is_maximum else _CLOSE_FOR_SUMS

    def steps(self, worker: Worker) -> Iterator[int]:
        is_large = operation_count(self.problem) > _MOST_OPERATIONS_TO_START_SOON
        is_hurried = is_large and worker.progress > _SLOW_START
        heats_end = 0.0 if is_hurried else worker.progress + _ALL_HEATS * (1 - worker.progress)
        leaders, value = yield from self._heats(worker, heats_end)
        winner = leaders[worker.index % len(leaders)]
        if not is_hurried:
            yield from self._run_and_polish(worker, winner, value, worker.progress < heats_end)
        while True:
            yield from _run(winner, worker, max(_TRIAL, 1 - worker.progress))
            yield 1

    def _run_and_polish(self, worker: Worker, winner: Stepper, value: int, has_trial: bool) -> Iterator[int]:
        """Divide the rest of the budget between the polishers and the winner, whose heat had this value."""
        incumbent = LocalIncumbent(worker)
        # Each phase takes new turns, or the pause before it would be charged to one polisher.
        polish = partial(by_gains, worker, [polisher.steps(worker) for polisher in self._polishers])
        polish_share = 0.0
        if has_trial and incumbent.has_schedule:
            yield from _until(polish(), worker, worker.progress + _TRIAL)
            polished = incumbent.value
            if self._gain(value, polished) > _DOUBTFUL_GAIN and winner is not self._own:
                # The heat may just have been too short.
                value = min(value, (yield from _run(winner, worker, _GROWTH * _FIRST_HEAT)))
            polish_share = _LEAST_POLISH + max(0, self._gain(value, polished))
        polishes_early = self._polishes_early(worker) and incumbent.has_schedule
        if polish_share > _MOST_POLISH or (polishes_early and winner is self._own and worker.count > 1):
            yield from polish()
        elif winner is self._own:
            # It goes on from the incumbent, and so shares its gains with the other workers.
            lanes = [Lane(winner.steps(worker)), Lane(polish(), lambda: _POLISH_BESIDE_OWN)]
            yield from in_turns(worker, lanes)
        elif polishes_early:
            found = yield from _run(winner, worker, _SHORT_RUN)
            before = incumbent.value
            yield from _until(polish(), worker, worker.progress + _LONG_TRIAL)
            if self._gain(before, incumbent.value) >= min(_LEAST_GAIN, self._gain(value, found)):
                yield from polish()
            polish_share = _LEAST_POLISH
        if worker.progress < 1 - polish_share:
            yield from _run(winner, worker, 1 - polish_share - worker.progress)
        if polish_share or worker.progress < 1 - _LEAST_POLISH:
            yield from polish()

    def _polishes_early(self, worker: Worker) -> bool:
        operations = operation_count(self.problem)
        if worker.count == 1:
            return operations <= _MOST_OPERATIONS_TO_POLISH_ALONE
        return worker.index % 2 == 1 and operations <= _MOST_OPERATIONS_TO_POLISH_EARLY

    def _gain(self, before: int, after: int) -> float:
        """Measure an improvement, in multiples of what counts as close."""
        return (before - after) / max(1, abs(before)) / self._margin

    def _heats(self, worker: Worker, end: float) -> Generator[int, None, tuple[list[Stepper], int]]:
        """Run ever longer heats while several entrants are close. Return those, best first, and its value."""
        leaders = list(self._entrants)
        share = _FIRST_HEAT
        margin = self._margin
        while True:
            values: dict[Stepper, int] = {}
            for entrant in leaders:
                if worker.progress + share < end or min(values.values(), default=INFEASIBLE) == INFEASIBLE:
                    values[entrant] = yield from _run(entrant, worker, share, _LEAST_STEPS_OF_HEAT)
            best = min(values.values())
            # Of equals the last wins, which is the engine's own heuristic.
            ranking = sorted(values, key=values.__getitem__, reverse=True)[::-1]
            leaders = [entrant for entrant in ranking if values[entrant] <= best + margin * abs(best)]
            share *= _GROWTH
            is_decided = len(leaders) == 1 and best < INFEASIBLE
            if is_decided or worker.progress + share * len(leaders) > end:
                return leaders, best
            margin /= _GROWTH

    def refresh(self) -> None:
        for solver in (self._own, *self._polishers):
            solver.refresh()


def _until(steps: Iterator[int], worker: Worker, progress: float) -> Iterator[int]:
    while worker.progress < progress and (done := next(steps, None)) is not None:
        yield done


def _run(entrant: Stepper, worker: Worker, share: float, least_steps: int = 1) -> Generator[int, None, int]:
    """Run an entrant from scratch, pass its schedules on, and return its best value."""
    incumbent = LocalIncumbent(worker)
    search = Subsearch(entrant, worker, share, alone=False, least_steps=least_steps)
    passed: Candidate | None = None
    while search.spent < 1 or entrant.is_building:
        done = search.step()
        if search.best is not None and search.best is not passed:
            incumbent.take(passed := search.best)
        yield done
    search.close()
    return INFEASIBLE if passed is None else passed.ticks
