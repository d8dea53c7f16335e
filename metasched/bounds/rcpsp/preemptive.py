"""Closing the gap of a preemptive job shop, by a destructive bound and by discrepancy search."""

from collections.abc import Generator, Iterator

from metasched.encoding.local_incumbent import LocalIncumbent
from metasched.encoding.rcpsp.activity_lists import SerialDecoder, in_order_of
from metasched.encoding.rcpsp.project import projects_of
from metasched.exact.rcpsp.preemptive.tree import EVERY_LEVEL, PreemptiveTree, SearchResult


def climb(incumbent: LocalIncumbent) -> Iterator[int]:
    """Raise the bound by refuting limits on the makespan.

    A refutation gets dearer with the limit, so each takes only a part of the gap.
    """
    tree = PreemptiveTree(incumbent.problem)
    while incumbent.bound < incumbent.value:
        yield from _seek(
            incumbent, tree, incumbent.bound + (incumbent.value - 1 - incumbent.bound) // 3, 0, EVERY_LEVEL
        )


def deviate(incumbent: LocalIncumbent, is_depth_bounded: bool = False) -> Iterator[int]:
    """Search ever further from the best schedule, and begin again with each better one.

    This is limited discrepancy search (Harvey and Ginsberg 1995), or its depth-bounded form (Walsh 1997).
    """
    tree = PreemptiveTree(incumbent.problem)
    level = 0
    while incumbent.bound < (value := incumbent.value):
        yield from _seek(incumbent, tree, value - 1, *((0, level) if is_depth_bounded else (level, 0)))
        level = level + 1 if incumbent.value == value else 0


def _seek(
    incumbent: LocalIncumbent, tree: PreemptiveTree, limit: int, discrepancies: int, free: int
) -> Iterator[int]:
    outcome = yield from _while_open(
        incumbent, limit, tree.seek(limit, incumbent.placements()[:, 1], discrepancies, free)
    )
    if outcome.is_refuted:
        incumbent.worker.report_bound(limit + 1)
    elif outcome.ends is not None:
        project, mirror = (
            side._replace(reach=len(outcome.ends)) for side in projects_of(incumbent.problem)[:2]
        )
        incumbent.take(SerialDecoder(project).justified(mirror, in_order_of(project, outcome.ends)))
    yield 1


def _while_open(
    incumbent: LocalIncumbent, limit: int, steps: Generator[int, None, SearchResult]
) -> Generator[int, None, SearchResult]:
    try:
        while incumbent.bound <= limit < incumbent.value:
            yield next(steps)
    except StopIteration as done:
        outcome: SearchResult = done.value
        return outcome
    return SearchResult()
