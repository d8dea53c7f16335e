"""The base class of the no-wait bounds. Like solvers they are generators, but they come to an end."""

from abc import abstractmethod
from collections.abc import Iterator, Set
from dataclasses import replace
from typing import ClassVar

from metasched.bounds.nowait.proof import Proof
from metasched.encoding.nowait.shop import shop_of
from metasched.encoding.setup_relaxation import with_shortest_setups
from metasched.evaluators.nowait.windows import most_tabulated_jobs
from metasched.model import limits
from metasched.model.objectives import MAKESPAN
from metasched.model.traits import NO_WAIT, SIDE_CONSTRAINTS, Trait
from metasched.model.variants import without_side_rules
from metasched.runtime.stepper import Stepper
from metasched.runtime.worker import Worker, worker_state

_LEAST_BATCH = 2000


class BoundMethod(Stepper):
    """A method that proves a lower bound for a no-wait shop.

    It skips shops of more than `most_jobs`. Unless it `is_joint`, only the first worker runs it. `metasched
    bound` runs it unasked if it `is_default`, and first finds a schedule if it `needs_schedule`. It sees the
    shop without deadlines, downtime and fixed starts.
    """

    traits: ClassVar[Set[Trait]] = NO_WAIT | SIDE_CONSTRAINTS
    is_bound = True
    is_default = True
    is_joint = False
    needs_schedule = False
    most_jobs = limits.MAX_TABULATED_JOBS

    @abstractmethod
    def search(self, proof: Proof) -> Iterator[int]:
        """Raise the bound, pausing every few milliseconds with the work done."""

    def steps(self, worker: Worker) -> Iterator[int]:
        most = min(self.most_jobs, most_tabulated_jobs(shop_of(self.problem), limits.MAX_CLASHES))
        if len(self.problem.jobs) > most:
            worker_state(worker).note = f"skipped: it takes up to {most:,} such jobs"
        elif self.is_joint or worker.index == 0:
            plain = self.problem
            if plain.traits & SIDE_CONSTRAINTS:
                plain = replace(without_side_rules(plain), objective=MAKESPAN)
            proof = Proof((yield from with_shortest_setups(plain)), worker)
            for work in in_batches(self.search(proof)):
                proof.pace.work += work
                yield work


def in_batches(steps: Iterator[int]) -> Iterator[int]:
    """Merge short steps into longer ones. A step with no work always ends a batch.

    Rounds under an iteration budget count steps, so these should be as long as a solver's.
    """
    batch = 0
    for work in steps:
        batch += work
        if batch >= _LEAST_BATCH or not work:
            yield batch
            batch = 0
    yield batch
