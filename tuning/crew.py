"""The supervisors that work for one experiment in this process, which may be a cluster's worker."""

import threading
from collections import defaultdict

from metasched.tuning.orders import Order, Record
from metasched.tuning.supervisor import Supervisor


class _Crew:
    def __init__(self) -> None:
        self.idle: list[Supervisor] = []
        self.busy: set[Supervisor] = set()
        self.is_dismissed = False


_crews: defaultdict[str, _Crew] = defaultdict(_Crew)
_lock = threading.Lock()


def perform(experiment: str, order: Order, timeout: float | None) -> Record | None:
    """None if the crew was dismissed before the run ended."""
    with _lock:
        crew = _crews[experiment]
        if crew.is_dismissed:
            return None
        while crew.idle and not crew.idle[-1].is_usable:
            crew.idle.pop().kill()
        supervisor = crew.idle.pop() if crew.idle else Supervisor(order.limits.workers)
        crew.busy.add(supervisor)
    record = supervisor.run(order, timeout)
    with _lock:
        crew.busy.discard(supervisor)
        crew.idle.append(supervisor)
        return None if crew.is_dismissed and record["starts"] is None else record


def dismiss(experiment: str) -> None:
    with _lock:
        crew = _crews[experiment]
        crew.is_dismissed = True
        for supervisor in (*crew.idle, *crew.busy):
            supervisor.kill()
        crew.idle.clear()
