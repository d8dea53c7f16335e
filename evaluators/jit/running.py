"""Running step-wise work without a budget. Long work is a generator that pauses every few milliseconds."""

from collections.abc import Generator
from typing import TypeVar

Outcome = TypeVar("Outcome")


def run_to_end(steps: Generator[int, None, Outcome]) -> Outcome:
    """Run a generator through all its pauses, and return its result."""
    while True:
        try:
            next(steps)
        except StopIteration as done:
            outcome: Outcome = done.value
            return outcome


def without_work(steps: Generator[int, None, Outcome]) -> Generator[int, None, Outcome]:
    """Run a generator with its pauses, but count its work as no iterations."""
    while True:
        try:
            next(steps)
        except StopIteration as done:
            outcome: Outcome = done.value
            return outcome
        yield 0
