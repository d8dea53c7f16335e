"""The parts of a problem that concern single operations. All times are integer ticks."""

from dataclasses import dataclass
from typing import NamedTuple

from metasched.model.times import Exact

# The name of the machine of operations that need none. It has room for all of them.
NO_MACHINE = ""


class Mode(NamedTuple):
    """One way to do an operation. It may last up to `stretch` longer, where None is no limit."""

    machine: int
    duration: int
    stretch: int | None = 0

    def allows(self, duration: Exact) -> bool:
        return self.duration <= duration and (
            self.stretch is None or duration <= self.duration + self.stretch
        )


@dataclass(frozen=True, slots=True)
class Operation:
    """One step of a job. It holds `problem.machines[machine]` on [start, start + duration).

    min_wait <= start - end of the job's previous operation <= max_wait, where None is no limit.
    `alternatives` are other modes, ever longer. In each mode it also holds the machines in `uses`:
    one of each, unless there are `amounts`. If it `is_interruptible`, it may pause, and holds nothing then.
    """

    name: str
    machine: int
    duration: int
    min_wait: int
    max_wait: int | None
    family: str
    stretch: int | None = 0
    alternatives: tuple[Mode, ...] = ()
    uses: tuple[int, ...] = ()
    amounts: tuple[Exact, ...] = ()
    is_interruptible: bool = False

    @property
    def modes(self) -> tuple[Mode, ...]:
        return Mode(self.machine, self.duration, self.stretch), *self.alternatives

    @property
    def is_plain(self) -> bool:
        """It holds one given machine for one given time."""
        return self.stretch == 0 and not self.alternatives and not self.uses

    @property
    def can_pause(self) -> bool:
        return self.is_interruptible and self.modes[-1].duration > 1

    def amount_of(self, machine: int) -> Exact:
        """Of a machine that it holds."""
        return self.amounts[self.uses.index(machine)] if self.amounts and machine in self.uses else 1

    @property
    def sure_machines(self) -> tuple[int, ...]:
        """Those that it holds for `duration` or longer, whatever its mode."""
        if not self.duration:
            return ()
        return self.uses if self.alternatives else (self.machine, *self.uses)

    def ways(self, longest: int) -> list[tuple[int, int, int]]:
        """(machine, least, most duration), with `longest` for no limit.

        A mode that holds its machine only if it stretches counts as two.
        """
        ways = []
        for machine, duration, stretch in self.modes:
            most = longest if stretch is None else duration + stretch
            ways += (
                [(machine, 0, 0), (machine, 1, most)] if duration == 0 < most else [(machine, duration, most)]
            )
        return ways

    def mode_on(self, machine: int) -> Mode | None:
        return next((mode for mode in self.modes if mode.machine == machine), None)


class Point(NamedTuple):
    """The start or the end of an operation, by the indices of its job and its step."""

    job: int
    step: int
    is_end: bool


class Lag(NamedTuple):
    """least <= second - first <= most, where None is no limit. A `first` of None is time 0."""

    first: Point | None
    second: Point
    least: int | None
    most: int | None
