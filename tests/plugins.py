"""Solvers that misbehave, in a module that worker processes can import."""

import os
import time

import metasched


def one_after_another(problem, pause=0):
    starts, time = [], 0
    for job in problem.jobs:
        starts.append(time)
        time += job.length + pause
    return metasched.Schedule.from_job_starts(problem, starts)


class Queue:
    """Closes its pauses a little at each step, and has its mishap at step 30."""

    name = "queue"
    traits = frozenset({metasched.Trait.MAX_WAITS})

    def __init__(self, problem, params):
        self.problem, self.steps = problem, 0

    def step(self, worker):
        self.steps += 1
        if self.steps == 30:
            self.mishap(worker)
        worker.report(one_after_another(self.problem, max(0, 50 - self.steps)))

    def mishap(self, worker):
        pass


class Raises(Queue):
    def mishap(self, worker):
        if worker.index == 0:
            raise RuntimeError("out of luck")


class Dies(Queue):
    def mishap(self, worker):
        os._exit(9)


class Hangs(Queue):
    def mishap(self, worker):
        time.sleep(600)


class Cheats(Queue):
    def mishap(self, worker):
        worker.report(metasched.Schedule.from_job_starts(self.problem, [0] * len(self.problem.jobs)))


class Boasts(Queue):
    def mishap(self, worker):
        worker.report_bound(10**6)


class Finishes(Queue):
    def mishap(self, worker):
        worker.finish()
