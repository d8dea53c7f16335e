"""What a problem can use, and so what a solver must handle."""

from enum import StrEnum


class Trait(StrEnum):
    """Later releases add members, so a solver lists those that it handles."""

    WAITING = "waiting"
    MAX_WAITS = "max-waits"
    DELAYS = "delays"
    REVISITS = "revisits"
    RELEASES = "releases"
    SETUPS = "setups"


MEANINGS = {
    Trait.WAITING: "jobs may wait between operations",
    Trait.MAX_WAITS: "some wait has an upper limit",
    Trait.DELAYS: "some minimum wait is not 0",
    Trait.REVISITS: "some job uses a machine twice",
    Trait.RELEASES: "some job has a release date",
    Trait.SETUPS: "machines need set-ups",
}

NO_WAIT = frozenset({Trait.MAX_WAITS, Trait.DELAYS, Trait.REVISITS, Trait.RELEASES, Trait.SETUPS})
