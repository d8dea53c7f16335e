"""What a problem can use, and so what a solver must handle."""

from collections.abc import Set
from enum import StrEnum

from metasched.errors import UnsupportedError


class Trait(StrEnum):
    """Later releases add members, so a solver lists those that it handles."""

    WAITING = "waiting"
    MAX_WAITS = "max-waits"
    DELAYS = "delays"
    REVISITS = "revisits"
    RELEASES = "releases"
    SETUPS = "setups"
    DEADLINES = "deadlines"
    FIXED_STARTS = "fixed-starts"
    DOWNTIME = "downtime"
    WEIGHTED_COMPLETION = "weighted-completion"
    WEIGHTED_TARDINESS = "weighted-tardiness"
    WEIGHTED_LATE_JOBS = "weighted-late-jobs"
    MAX_LATENESS = "max-lateness"
    LAGS = "lags"
    STRETCHING = "stretching"
    OPEN_ROUTES = "open-routes"
    ALTERNATIVES = "alternatives"
    JOINT_MACHINES = "joint-machines"
    MAX_MAKESPAN = "max-makespan"
    TOTAL_SETUP = "total-setup"
    CAPACITY = "capacity"
    INTERRUPTIBLE = "interruptible"


OTHER_OBJECTIVES = frozenset(
    {Trait.WEIGHTED_COMPLETION, Trait.WEIGHTED_TARDINESS, Trait.WEIGHTED_LATE_JOBS, Trait.MAX_LATENESS}
)


_MEANINGS = {
    Trait.WAITING: "jobs may wait between operations",
    Trait.MAX_WAITS: "some wait has an upper limit",
    Trait.DELAYS: "some minimum wait is not 0",
    Trait.REVISITS: "some job uses a machine twice",
    Trait.RELEASES: "some job has a release date",
    Trait.SETUPS: "machines need set-ups",
    Trait.DEADLINES: "some job has a deadline",
    Trait.FIXED_STARTS: "some job is pinned to a start",
    Trait.DOWNTIME: "machines are closed at times",
    Trait.LAGS: "there are lags between operations",
    Trait.STRETCHING: "some operation may last longer than it must",
    Trait.OPEN_ROUTES: "some job's operations may come in any order",
    Trait.ALTERNATIVES: "some operation has a choice of machines",
    Trait.JOINT_MACHINES: "some operation needs several machines at once",
    Trait.MAX_MAKESPAN: "the makespan has a cap",
    Trait.CAPACITY: "some resource is shared, or some operation needs no machine",
    Trait.INTERRUPTIBLE: "some operation may be interrupted",
    **dict.fromkeys({*OTHER_OBJECTIVES, Trait.TOTAL_SETUP}, "the objective"),
}

NO_WAIT = frozenset({Trait.MAX_WAITS, Trait.DELAYS, Trait.REVISITS, Trait.RELEASES, Trait.SETUPS})
PLANT_RULES = frozenset({Trait.DEADLINES, Trait.FIXED_STARTS, Trait.DOWNTIME})
NO_WAIT_PLANT = NO_WAIT | PLANT_RULES | OTHER_OBJECTIVES
BEYOND_ROUTES = frozenset(
    {
        Trait.LAGS,
        Trait.STRETCHING,
        Trait.OPEN_ROUTES,
        Trait.ALTERNATIVES,
        Trait.JOINT_MACHINES,
        Trait.MAX_MAKESPAN,
    }
)
WAITING_SHOP = NO_WAIT_PLANT | BEYOND_ROUTES | {Trait.WAITING, Trait.TOTAL_SETUP}
PROJECT_RULES = frozenset({Trait.CAPACITY, Trait.INTERRUPTIBLE})
ALL_TRAITS = WAITING_SHOP | PROJECT_RULES


def traits_in_words(traits: Set[Trait]) -> str:
    return ", ".join(f"{trait} ({_MEANINGS[trait]})" for trait in sorted(traits))


def refuse_traits(traits: Set[Trait], who: str, advice: str = "") -> None:
    """Unless there are none."""
    if traits:
        raise UnsupportedError(
            f"{who} does not handle {traits_in_words(traits)}" + (advice and f"; {advice}")
        )
