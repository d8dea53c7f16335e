"""The one problem class. All its times are integer ticks."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from metasched.model.times import Exact
from metasched.model.traits import Trait

OBJECTIVES = ("makespan",)


@dataclass(frozen=True, slots=True)
class Operation:
    """One step of a job. It holds `problem.machines[machine]` on [start, start + duration).

    min_wait <= start - end of the job's previous operation <= max_wait, where None is no limit.
    """

    name: str
    machine: int
    duration: int
    min_wait: int
    max_wait: int | None
    family: str


@dataclass(frozen=True)
class Job:
    """Operations in route order, none of which starts before the release."""

    name: str
    operations: tuple[Operation, ...]
    release: int

    @cached_property
    def offsets(self) -> tuple[int, ...]:
        """When each operation starts, counted from the job's start, if every wait is its minimum."""
        starts, end = [], 0
        for operation in self.operations:
            starts.append(end + operation.min_wait)
            end = starts[-1] + operation.duration
        first = min(starts)
        return tuple(start - first for start in starts) if first else tuple(starts)

    @cached_property
    def length(self) -> int:
        """From the job's start to its latest end, if every wait is its minimum."""
        return max(z + operation.duration for z, operation in zip(self.offsets, self.operations, strict=True))


class Setup(NamedTuple):
    """Time that passes between two families on a machine. None is the start or the end of the plan."""

    machine: int
    before: str | None
    after: str | None
    duration: int


class ProblemFlags(NamedTuple):
    """How a file was turned into a problem. A saved result records them."""

    max_wait: Exact | None = None
    instance: str | None = None
    format: str | None = None


@dataclass(frozen=True, repr=False)
class Problem:
    """A checked, frozen scheduling problem. Get one from `Model.build` or `read`.

    One tick is `tick` units of the user's time.
    """

    jobs: tuple[Job, ...]
    machines: tuple[str, ...]
    setups: tuple[Setup, ...]
    tick: Fraction
    objective: str = "makespan"
    name: str = field(default="", compare=False)
    flags: ProblemFlags = field(default=ProblemFlags(), compare=False)

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {len(self.jobs)} jobs, {len(self.machines)} machines>"

    def setup(self, machine: int, before: str | None, after: str | None) -> int:
        """The set-up between two families; `before=None` asks for the initial, `after=None` the final one."""
        return self._setup_durations.get((machine, before, after), 0)

    @cached_property
    def _setup_durations(self) -> dict[tuple[int, str | None, str | None], int]:
        return {(machine, before, after): duration for machine, before, after, duration in self.setups}

    @cached_property
    def traits(self) -> frozenset[Trait]:
        """What the data uses."""
        return frozenset(self._used_traits())

    def _used_traits(self) -> Iterator[Trait]:
        if self.setups:
            yield Trait.SETUPS
        for job in self.jobs:
            if job.release:
                yield Trait.RELEASES
            held = [operation.machine for operation in job.operations if operation.duration]
            if len(set(held)) < len(held):
                yield Trait.REVISITS
            for min_wait, max_wait in {(step.min_wait, step.max_wait) for step in job.operations[1:]}:
                if min_wait:
                    yield Trait.DELAYS
                if max_wait is not None:
                    yield Trait.MAX_WAITS
                if max_wait != min_wait:
                    yield Trait.WAITING

    @cached_property
    def horizon(self) -> int:
        """Enough time to run the jobs one after another with the longest set-up around each."""
        longest_setup = max((setup.duration for setup in self.setups), default=0)
        latest_release = max(job.release for job in self.jobs)
        return latest_release + longest_setup + sum(job.length + longest_setup for job in self.jobs)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that decides which schedules are valid and what they are worth.

        Saved results hold it, so a new field may enter it only where it differs from its default.
        """
        jobs = [
            [
                job.name,
                job.release,
                [[o.name, o.machine, o.duration, o.min_wait, o.max_wait, o.family] for o in job.operations],
            ]
            for job in self.jobs
        ]
        content = [jobs, self.machines, self.setups, str(self.tick), self.objective]
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:16]
