"""Projects (RCPSP) in the layout of Patterson (1984).

After `activities resources` and a line of capacities, each activity has its duration, its amounts, the count
of its successors, and those. Activities count from 1, and their lines may wrap.
"""

from collections.abc import Iterator, Sequence

from metasched.errors import InputError, quoted
from metasched.io.benchmarks.lines import Line, Section
from metasched.io.benchmarks.psplib import project_model
from metasched.model import limits
from metasched.model.builder import Model


def sections(lines: Sequence[Line]) -> list[Section]:
    """Find the file's instance, if it has this layout. It is known by its first activity, a dummy."""
    if len(lines) < 3 or len(lines[0].words) != 2 or lines[0].words[1] != str(len(lines[1].words)):
        return []
    zeros = 1 + len(lines[1].words)
    is_dummy = len(lines[2].words) > zeros and lines[2].words[:zeros] == ["0"] * zeros
    return [Section(None, lines)] if is_dummy else []


def parse(section: Section) -> Model:
    """Read one instance into a model."""
    header, capacities, *rows = section.lines
    count = header.whole_number(header.words[0], "the number of activities", 1)
    try:
        limits.require_size(count, len(capacities.words) + 1, count)
    except InputError as error:
        raise header.fault(error) from None
    words = ((row, word) for row in rows for word in row.words)

    def take(number: int, what: str, many: int) -> Iterator[tuple[Line, int]]:
        for _ in range(many):
            if (found := next(words, None)) is None:
                raise rows[-1].fault(f"the file ends within activity {number} of {count}")
            yield found[0], found[0].whole_number(found[1], f"activity {number}: {what}")

    requests = []
    links: list[tuple[int, Line, int]] = []
    for number in range(1, count + 1):
        ((row, duration),) = take(number, "the duration", 1)
        amounts = [amount for _, amount in take(number, "an amount", len(capacities.words))]
        requests.append(row._replace(text=" ".join(map(str, [number, 1, duration, *amounts]))))
        ((_, successors),) = take(number, "the number of successors", 1)
        links += ((number, *successor) for successor in take(number, "a successor", successors))
    for row, word in words:
        raise row.fault(f"{quoted(word)} follows the {count} activities that the header promises")
    model = project_model(requests, capacities, 1)
    for number, row, successor in links:
        try:
            if not 1 <= successor <= count:
                raise InputError(f"there is no activity {successor}: they run from 1 to {count}")
            model.add_lag(number, successor)
        except InputError as error:
            raise row.fault(error) from None
    return model
