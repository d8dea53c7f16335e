"""A solver plug-in for metasched."""

from dataclasses import dataclass

import metasched


class Shuffle:
    """Take a few random jobs out of the best schedule, and insert them again."""

    name = "shuffle"
    traits = metasched.NO_WAIT

    @dataclass(frozen=True)
    class Params:
        jobs: int = metasched.param(3, range=(1, 10), help="How many jobs move at once.")

    def __init__(self, problem: metasched.Problem, params: Params) -> None:
        self.problem, self.params = problem, params

    def step(self, worker: metasched.Worker) -> None:
        order = worker.rng.permutation(len(self.problem.jobs)).tolist()
        if worker.best is None:
            worker.report(metasched.earliest_fit(self.problem, order))
        else:
            worker.report(metasched.reinsert(worker.best, order[: self.params.jobs]))
