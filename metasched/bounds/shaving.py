"""The bound `shaving`."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from metasched.bounds.method import BoundMethod
from metasched.bounds.proof import Proof
from metasched.evaluators.windows import build_windows
from metasched.model.problem import Problem
from metasched.propagation.catalogue import rules_named
from metasched.propagation.loop import Loop
from metasched.propagation.shaving import shave
from metasched.propagation.state import new_state
from metasched.search.params import param


class Shaving(BoundMethod):
    """The largest limit that propagation and shaving refute, by bisection."""

    name = "shaving"
    needs_schedule = True
    most_jobs = 100

    @dataclass(frozen=True)
    class Params:
        rules: str = param("differences, edge-finding", help="The rules to run, with commas between them.")
        shave: bool = param(True, help="Also shave, with those rules as the detector.")

    def __init__(self, problem: Problem, params: Any) -> None:
        super().__init__(problem, params)
        rules = rules_named(params.rules)
        self._loops = [Loop(rules)]
        if params.shave:
            self._loops.append(Loop(rules | {"shaving": partial(shave, detector=Loop(rules))}))

    def search(self, proof: Proof) -> Iterator[int]:
        windows = yield from build_windows(proof.shop)
        for loop in self._loops:
            unrefuted = proof.ceiling
            while proof.floor < unrefuted:
                # A failure to refute costs more than a refutation, so the split leans to the low side.
                limit = proof.floor + (unrefuted - proof.floor) // 3
                if (yield from loop(new_state(proof.shop, windows, limit))):
                    unrefuted = limit
                else:
                    proof.prove(limit + 1)
                proof.note(str(loop))
