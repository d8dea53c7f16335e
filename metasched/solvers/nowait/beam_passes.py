"""The driver of beam passes on slices: it builds their tables and keeps them within memory and budget."""

import math
from collections.abc import Generator
from typing import NamedTuple, Protocol

import numpy as np

from metasched.evaluators.jit.arrays import Array
from metasched.evaluators.nowait.shop import BEGIN, END, same_visits
from metasched.evaluators.nowait.sieve import build_sieve
from metasched.evaluators.nowait.slices import PREFIX, SUFFIX, Slice
from metasched.evaluators.nowait.windows import Windows, build_windows
from metasched.neighborhoods.nowait.beam import beam_pass
from metasched.neighborhoods.nowait.beam.beam_pass import BeamParams, BeamPass
from metasched.neighborhoods.nowait.beam.order_rules import order_rules
from metasched.propagation.nowait.pruning import pruned
from metasched.solvers.nowait.incumbent import Cutout, StartsIncumbent

# In larger slices, the width that the tight sieve buys is worth more than the children that it loses.
_MOST_JOBS_TO_PUSH_SEVERAL = 60
_MOST_JOBS_TO_PRUNE = 60
_LEAST_WIDTH_TO_PRUNE = 1000


class BeamSettings(Protocol):
    """The parameters of `beam` that a pass reads."""

    push: float
    credit: float
    front_share: float
    prune: bool
    memory: int


class PassResult(NamedTuple):
    """What a pass found, and what it took.

    `schedules` are the best few, as starts of the slice. `cost` is one node's share of the budget.
    """

    schedules: list[Array]
    nodes: int
    width: int
    cost: float
    improved: bool


class Passes:
    """Runs one worker's passes, and keeps the last pair windows for the next.

    `memory` is this worker's cap in bytes. `pair_bytes` and `pair_cost` are the memory and the share of the
    budget that the last tables took for each pair of jobs. `urgency` is the extra credit of a job that side
    rules make urgent, as a share of its own.
    """

    def __init__(self, incumbent: StartsIncumbent, settings: BeamSettings) -> None:
        self._incumbent = incumbent
        self._settings = settings
        self._worker = incumbent.worker
        self.memory = settings.memory * 2**20 // incumbent.worker.count
        self.pair_bytes = self.pair_cost = 0.0
        self.urgency = 0.4
        durations = incumbent.shop.visits[:, END] - incumbent.shop.visits[:, BEGIN]
        self._mean_duration = durations.sum() / max(1, len(durations))
        self._tables: tuple[Slice, Windows] | None = None
        # The time that a good schedule needs for each tick of job length. A queue of jobs is far from good.
        self._pace = 1 / max(1, incumbent.side_by_side) / (1 if incumbent.was_given else 2.5)

    def run(
        self, cutout: Cutout, width: int, deadline: float, vary: bool, finalists: int = 1
    ) -> Generator[int, None, PassResult]:
        """Run one pass and offer its best schedule to the incumbent. It narrows to meet the deadline."""
        part = cutout.part
        worker = self._worker
        shop = part.shop
        windows = yield from self._windows(part)
        may_prune = self._settings.prune and not len(part.rules.rows)
        if may_prune and len(part.jobs) <= _MOST_JOBS_TO_PRUNE and width >= _LEAST_WIDTH_TO_PRUNE:
            shop, windows = yield from pruned(shop, windows, part.fence - 1)
        rules = order_rules(shop, part.rules)
        pushes, params = self._pass_params(part, rules.is_urgent[:PREFIX], vary)
        lanes, words = _layout(self._incumbent, int((rules.reach > shop.reach.max()).sum()))
        sieve = yield from build_sieve(shop, windows, pushes, words)
        table_bytes = (
            sieve.bits.nbytes + windows.first.nbytes + 2 * windows.lows.itemsize * int(windows.first[-1, -1])
        )
        self.pair_bytes = table_bytes / windows.first.size
        room = self.memory - table_bytes
        width = max(1, min(width, int(room) // beam_pass.bytes_per_width(shop, lanes)))
        beam = beam_pass.new_pass(shop, windows, sieve, params, width, lanes, rules)
        began = worker.progress
        nodes, last_batch = yield from self._extend(beam, deadline)
        schedules = beam_pass.best_schedules(beam, finalists)
        improved = bool(schedules) and self._incumbent.improve(cutout, schedules[0])
        if schedules and part.rules.allow(schedules[0]):
            self._note_pace(part, schedules[0])
        # Only now, so that a pass that ends with the budget still counts.
        yield last_batch
        return PassResult(schedules, nodes, width, (worker.progress - began) / nodes, improved)

    def _windows(self, part: Slice) -> Generator[int, None, Windows]:
        shop = part.shop
        began = self._worker.progress
        if self._tables is not None:
            known, windows = self._tables
            is_same = same_visits(known.shop, shop) and np.array_equal(known.rules.rows, part.rules.rows)
            if is_same and known.fence >= part.fence:
                return windows
            del windows
        self._tables = None
        windows = yield from build_windows(shop, part.fence, part.rules)
        self._tables = part, windows
        self.pair_cost = (self._worker.progress - began) / windows.first.size
        return windows

    def _pass_params(self, part: Slice, is_urgent: Array, vary: bool) -> tuple[tuple[int, int], BeamParams]:
        """Return the sieve's pushes and the score's parameters.

        With `vary` they are drawn at random, for when the same setting would find the same schedule again.
        """
        settings = self._settings
        rng = self._worker.rng
        shop = self._incumbent.shop
        lengths = part.shop.length[:PREFIX]
        push = settings.push * self._mean_duration
        credits = settings.credit * self._pace * lengths
        front_share = settings.front_share
        if vary:
            push *= 2 ** rng.uniform(-0.5, 1.5)
            front_share = min(1, front_share * rng.uniform(0.6, 1.5))
            noise = rng.uniform(0.2, 1.5) / max(20, len(lengths))
            credits = credits * rng.uniform(0.75, 1.15) * rng.normal(1, noise, len(lengths))
        if is_urgent.any():
            credits[is_urgent] *= 1 + self.urgency * (2 ** rng.uniform(-1, 1.5) if vary else 1)
        loose = math.ceil(min(push, int(shop.reach.max())))
        params = BeamParams(np.append(credits, [0, 0]), front_share, ending=0 if len(part.after) else 3)
        return (loose if len(lengths) <= _MOST_JOBS_TO_PUSH_SEVERAL else 0, loose), params

    def _note_pace(self, part: Slice, starts: Array) -> None:
        end = starts[SUFFIX] if len(part.after) else (starts + part.shop.length)[:PREFIX].max()
        begin = starts[PREFIX] if len(part.before) else starts[:PREFIX].min()
        share = min(1.0, len(part.jobs) / min(100, len(self._incumbent.starts))) ** 2
        self._pace += share * (int(end - begin) / max(1, int(part.shop.length[:PREFIX].sum())) - self._pace)

    def _extend(self, beam: BeamPass, deadline: float) -> Generator[int, None, tuple[int, int]]:
        """Run the pass to its end. Return the number of nodes, and how many of them are not yet yielded."""
        worker = self._worker
        shop = beam.nodes.shop
        levels = len(beam.trail)
        batch = 1 + 120_000 // (30 + levels + shop.machines // 4)
        nodes = 0
        began = worker.progress
        while True:
            done = beam_pass.extend(beam, min(batch, worker.iterations_left))
            nodes += done
            if not (left := beam_pass.levels_left(beam)):
                return nodes, done
            yield done
            if nodes >= 8 * batch and (spent := worker.progress - began) > 0:
                # Nodes get cheaper as fewer jobs remain, so the mean so far is on the safe side.
                affordable = (deadline - worker.progress) * nodes / spent
                beam_pass.narrow_to(beam, int(1.2 * affordable / left))


def _layout(incumbent: StartsIncumbent, lingering: int) -> tuple[int, int]:
    """Choose lanes for the jobs that are live together, and sieve words such that one spans a few starts.

    Side rules keep the `lingering` jobs live after they have ended.
    """
    side_by_side = incumbent.side_by_side
    live = side_by_side + lingering
    lanes = 16 if live <= 13 or len(incumbent.starts) < 15 else 32 if live <= 27 else 64
    return lanes, 2 if side_by_side < 7.5 else 4
