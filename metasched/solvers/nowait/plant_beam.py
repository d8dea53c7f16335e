"""For a plant whose rules seldom bind: the beam solves the plain shop, and its schedules are mended."""

from collections.abc import Iterator
from typing import Any

from metasched.model import limits
from metasched.model.objectives import MAKESPAN
from metasched.model.variants import with_jobs, without_plant_rules
from metasched.search.worker import Ledger, Worker
from metasched.solvers.nowait.beam import Beam
from metasched.solvers.nowait.plant_board import PlantBoard
from metasched.solvers.nowait.repair import fit_in

_SHARE, _LEAST_JOBS, _MOST_JOBS = 0.3, 14, 500
# The beam's own ledger counts its share of the budget in this many steps.
_STEPS = 10**12


def beam_on_plain_shop(board: PlantBoard, params: Any) -> Iterator[int]:
    problem, plant, worker = board.problem, board.plant, board.worker
    most = plant.most_jobs(_MOST_JOBS, limits.MAX_CLASHES)
    if problem.objective != MAKESPAN or plant.period or not _LEAST_JOBS <= len(plant.free) <= most:
        return
    plain = without_plant_rules(with_jobs(problem, (problem.jobs[job] for job in plant.free)))
    ledger, beam = Ledger(plain, _STEPS), Beam(plain, params)
    helper, began, mended = Worker(worker.index, worker.count, worker.rng, ledger), worker.progress, None
    while (spent := (worker.progress - began) / _SHARE) < 1:
        ledger.iterations = int(spent * _STEPS)
        done = beam.step(helper)
        if ledger.best is not mended and ledger.best is not None and ledger.best.job_starts is not None:
            mended, wanted = ledger.best, plant.pins.copy()
            wanted[plant.free] = ledger.best.job_starts
            board.offer(fit_in(problem, wanted))
        yield min(done, worker.iterations_left)
    beam.close(helper)
