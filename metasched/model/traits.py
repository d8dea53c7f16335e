"""The traits: features that a problem can use, and that its solver must therefore handle."""

from collections.abc import Set
from enum import StrEnum

from metasched.errors import UnsupportedError
from metasched.model.objectives import COST_TERMS, MAKESPAN


class Trait(StrEnum):
    """A feature that a problem can use, and that its solver must handle.

    `problem.traits` has those that a problem uses. Later releases add members, so a solver lists those that
    it handles.

    Attributes
    ----------
    WAITING
        Jobs may wait between operations.
    MAX_WAITS
        Some wait has an upper limit.
    DELAYS
        Some minimum wait is not 0.
    REVISITS
        Some job uses a machine twice (recirculation).
    RELEASES, DEADLINES, FIXED_STARTS
        Some job has a release date, a deadline or a fixed start.
    SETUPS
        Machines need sequence-dependent set-ups.
    DOWNTIME
        Machines are closed at times.
    LAGS
        There are time lags between operations.
    STRETCHING
        Some operation may last longer than its duration.
    OPEN_ROUTES
        Some job's operations may come in any order.
    ALTERNATIVES
        Some operation has a choice of machines.
    JOINT_MACHINES
        Some operation needs several machines at once.
    MAX_MAKESPAN
        The makespan has an upper limit.
    CAPACITY
        Some resource is shared, or some operation needs no machine.
    INTERRUPTIBLE
        Some operation may be pre-empted.
    WEIGHTED_COMPLETION, WEIGHTED_FLOW_TIME, WEIGHTED_TARDINESS, WEIGHTED_LATE_JOBS
        The objective is this sum over the jobs.
    MAX_LATENESS, MAX_TARDINESS, TOTAL_SETUP
        This is the objective. The makespan is the default, and has no trait.
    OBJECTIVE_FUNCTION
        The objective is the user's own function, which may reward delay.
    """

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
    MAX_TARDINESS = "max-tardiness"
    WEIGHTED_FLOW_TIME = "weighted-flow-time"
    OBJECTIVE_FUNCTION = "objective-function"


# The makespan is the default, and so no trait.
OBJECTIVE_TRAITS = frozenset(Trait(name) for name in COST_TERMS if name != MAKESPAN) | {
    Trait.OBJECTIVE_FUNCTION
}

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
    **dict.fromkeys(OBJECTIVE_TRAITS, "the objective"),
    Trait.OBJECTIVE_FUNCTION: "the objective is your own function",
}


def _traits(names: str) -> frozenset[Trait]:
    return frozenset(map(Trait, names.split()))


# Each engine lists all that it handles, so that none gains a new trait by accident.
NOWAIT_TRAITS = _traits(
    """max-waits delays revisits releases setups deadlines fixed-starts downtime
    weighted-completion weighted-tardiness weighted-late-jobs weighted-flow-time max-lateness max-tardiness"""
)
JOBSHOP_TRAITS = _traits(
    """waiting max-waits delays revisits releases setups deadlines fixed-starts downtime
    lags stretching open-routes alternatives joint-machines max-makespan
    weighted-completion weighted-tardiness weighted-late-jobs weighted-flow-time max-lateness max-tardiness
    total-setup"""
)
RCPSP_TRAITS = _traits(
    """waiting max-waits delays revisits releases setups deadlines fixed-starts downtime
    lags stretching open-routes alternatives joint-machines max-makespan capacity interruptible
    weighted-completion weighted-tardiness weighted-late-jobs weighted-flow-time max-lateness max-tardiness
    total-setup"""
)
PARALLEL_MACHINES_TRAITS = _traits(
    """releases deadlines alternatives
    weighted-completion weighted-tardiness weighted-late-jobs weighted-flow-time"""
)
# The traits of a plain no-wait shop, which the beam search handles.
NO_WAIT = _traits("max-waits delays revisits releases setups")
# The traits that the tabu search on critical blocks handles.
BLOCK_MOVE_TRAITS = _traits("waiting delays revisits releases setups alternatives max-lateness max-tardiness")
# The general engine: its beam over jobs, its annealing on a list of operations, and its LNS.
JOB_BEAM_TRAITS = _traits(
    """waiting max-waits delays revisits releases setups deadlines fixed-starts downtime
    lags stretching open-routes alternatives joint-machines max-makespan capacity
    weighted-completion weighted-tardiness weighted-late-jobs weighted-flow-time max-lateness max-tardiness"""
)
OPERATION_LIST_TRAITS = _traits(
    """waiting delays revisits releases setups deadlines fixed-starts downtime
    lags stretching open-routes alternatives joint-machines max-makespan capacity
    weighted-completion weighted-tardiness weighted-late-jobs weighted-flow-time max-lateness max-tardiness
    total-setup"""
)
LNS_TRAITS = _traits(
    """waiting max-waits delays revisits releases setups deadlines fixed-starts downtime
    lags stretching open-routes alternatives joint-machines max-makespan capacity
    weighted-completion weighted-tardiness weighted-late-jobs weighted-flow-time max-lateness max-tardiness
    total-setup"""
)

SIDE_CONSTRAINTS = _traits("deadlines fixed-starts downtime")
BEYOND_ROUTES = _traits("lags stretching open-routes alternatives joint-machines max-makespan")
# What the fast paths take in small numbers.
SIDE_RULES = SIDE_CONSTRAINTS | _traits("lags joint-machines max-makespan capacity interruptible")
PROJECT_RULES = _traits("capacity interruptible")


def traits_in_words(traits: Set[Trait]) -> str:
    """List traits with their meanings, for a message."""
    return ", ".join(f"{trait} ({_MEANINGS[trait]})" for trait in sorted(traits))


def refuse_traits(traits: Set[Trait], who: str, advice: str = "") -> None:
    """Raise `UnsupportedError` naming the traits that `who` cannot handle. Do nothing if there are none."""
    if traits:
        raise UnsupportedError(
            f"{who} does not handle {traits_in_words(traits)}" + (advice and f"; {advice}")
        )
