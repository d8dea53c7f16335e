"""Families of problems that between them reach every engine, and every implementation of each solver."""

import runpy
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import metasched
from metasched.runtime.registry import all_solvers
from tests.plants import draw_plant
from tests.shops import FREE, draw_project, draw_waiting_shop
from tests.stages import draw_stage
from tests.support import ROOT, draw_shop

_EXAMPLE = runpy.run_path(str(ROOT / "examples" / "shuffle-plugin" / "metasched_shuffle.py"))["Shuffle"]
SOLVERS = {"shuffle": _EXAMPLE, **all_solvers()}


class Family(NamedTuple):
    """`draw(rng, jobs)` gives a tiny problem with odd features, and `generate(jobs)` a usual one."""

    draw: Callable
    generate: Callable


def _generator(kind, machines, **options):
    return partial(metasched.generate, kind, machines=machines, **options)


def _draw_flow_shop(rng, jobs):
    return metasched.generate("flowshop", jobs, rng.randint(2, 4), seed=rng.randrange(10**6))


def makespan(schedule):
    return schedule.makespan


FAMILIES = {
    "no-wait": Family(draw_shop, _generator("jobshop", 5, no_wait=True)),
    "plant": Family(draw_plant, _generator("plant", 5, no_wait=True)),
    "limited-waits": Family(draw_waiting_shop, _generator("jobshop", 5, max_wait=20)),
    "free-waits": Family(partial(draw_waiting_shop, **FREE), _generator("flexible", 5)),
    "flow-shop": Family(_draw_flow_shop, _generator("flowshop", 8)),
    "stage": Family(draw_stage, _generator("completion", 2)),
    "project": Family(draw_project, _generator("crew", 4, params={"crew": 2})),
    "function": Family(
        lambda rng, jobs: draw_waiting_shop(rng, jobs).with_objective(makespan),
        lambda jobs: metasched.generate("jobshop", jobs, 3).with_objective(makespan),
    ),
}
