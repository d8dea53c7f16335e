"""Each function against worked cases, and against enumeration or CP-SAT, with its schedule checked."""

from fractions import Fraction
from functools import cache
from itertools import combinations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from ortools.sat.python import cp_model

from metasched import InputError, UnsupportedError
from metasched import equal_length as el
from metasched.equal_length import memo
from tests.plants import solved
from tests.stages import COMPLETION, LATE_JOBS, SUMS, TARDINESS, cost, listed_ends
from tests.support import fewer

R, D, W = (0, 1, 2, 4), (4, 4, 5, 7), (2, 5, 3, 4)
RNG = st.randoms(use_true_random=True)
SUM = st.sampled_from(SUMS)


def draw(rng, most, objective=LATE_JOBS, span=8):
    """Releases, due dates and weights, which are 1 for tardiness."""
    releases = [rng.randint(0, span) for _ in range(rng.randint(max(1, most - 2), most))]
    weights = [1 if objective == TARDINESS else rng.randint(0, 6) for _ in releases]
    return releases, [release + rng.randint(0, span) for release in releases], weights


def total(objective, weights, dues, ends):
    return sum(cost(objective, *job) for job in zip(weights, dues, ends, strict=True))


def ends_of(found, count):
    return [max(piece.end for piece in found.pieces if piece.job == job) for job in range(count)]


def overlap(one, other):
    return one.start < other.end and other.start < one.end


def checked_ends(found, releases, works, machines, pieces=None, is_wide=False):
    """After asserting that it is a schedule, with so many `pieces` for each job if that is given."""
    for job, (release, work) in enumerate(zip(releases, works, strict=True)):
        own = [piece for piece in found.pieces if piece.job == job]
        assert sum(piece.end - piece.start for piece in own) == work
        assert all(release <= piece.start < piece.end and piece.machine in range(machines) for piece in own)
        assert pieces in (None, len(own))
        assert (
            len({piece.start for piece in own}) == 1
            if is_wide
            else not any(overlap(*pair) for pair in combinations(own, 2))
        )
    assert not any(
        one.machine == other.machine and overlap(one, other) for one, other in combinations(found.pieces, 2)
    )
    return ends_of(found, len(works))


@pytest.mark.parametrize(
    ("function", "options", "values"),
    [
        (el.one_machine, {}, [5, 104, 11]),
        (el.parallel_machines, {"machines": 2}, [2, 72, 1]),
        (el.serial_batches, {"setup": 1}, [8, 120, 17]),
        (el.parallel_batches, {"capacity": 2}, [3, 77, 2]),
    ],
)
def test_four_jobs_cost_what_was_worked_out(function, options, values):
    cases = [(W, LATE_JOBS), (W, COMPLETION), (None, TARDINESS)]
    assert [
        function(3, R, D, weights, objective=objective, **options).value for weights, objective in cases
    ] == values
    with pytest.raises(UnsupportedError, match="weighted tardiness only if"):
        function(3, R, D, W, objective=TARDINESS, **options)


def test_the_other_worked_cases():
    assert el.preemptive_late_jobs(2, (0, 1), (4, 3), (2, 3)).value == 0
    assert el.one_machine(2, (0, 1), (4, 3), (2, 3), objective=LATE_JOBS).value == 2
    assert [el.preemptive_late_jobs(3, R, dues, W).value for dues in (D, (9, 4, 8, 7))] == [5, 3]
    assert [
        el.staircase_lateness([3] * 3, [3] * 3, machines=2, whole_times=whole).value
        for whole in (False, True)
    ] == [1.5, 2]
    assert el.staircase_tardiness(3, (4, 4, 4), machines=2).value == 1
    assert el.staircase_late_jobs([3] * 4, (3, 4, 5, 5), W, machines=2).value == 2
    for method in ("slots", "dp"):
        assert (
            el.unit_open_shop(
                (0, 0, 1, 1, 0), (2, 3, 3, 4, 3), (3, 2, 4, 1, 5), machines=2, method=method
            ).value
            == 3
        )
        assert el.unit_open_shop([0] * 3, [2] * 3, machines=2, method=method).value == 1
    assert [
        el.multiprocessor_tasks(3, R, (2, 1, 3, 1), objective=one, machines=3).value
        for one in (COMPLETION, "makespan")
    ] == [24, 9]
    for method in ("slacks", "lp"):
        assert el.tall_and_small([0] * 3, [2] * 3, [True, False, False], machines=2, method=method).value == 0
        assert (
            el.tall_and_small((0, 1, 0), (1, 2, 2), [False, False, True], machines=2, method=method).value
            == 1
        )
    assert [
        el.unbounded_batches((1, 2, 3, 4), R, D, W, objective=one).value for one in (TARDINESS, COMPLETION)
    ] == [13, 73]


def assert_is_best_list(found, length, releases, dues, weights, objective, machines):
    lengths = [length] * len(releases)
    best = min(total(objective, weights, dues, ends) for ends in listed_ends(releases, lengths, machines))
    assert (
        found.value
        == total(objective, weights, dues, checked_ends(found, releases, lengths, machines, 1))
        == best
    )


@given(RNG, SUM, st.integers(1, 3), st.integers(1, 3))
def test_unit_jobs(rng, objective, length, machines):
    releases, dues, weights = draw(rng, 6, span=3)
    jobs = length, [1 + length * release for release in releases], [length * due for due in dues], weights
    assert_is_best_list(
        el.unit_jobs(*jobs, objective=objective, machines=machines), *jobs, objective, machines
    )


@given(RNG, SUM, st.integers(1, 4))
def test_one_machine(rng, objective, length):
    jobs = length, *draw(rng, 6, objective)
    assert_is_best_list(el.one_machine(*jobs, objective=objective), *jobs, objective, 1)


@fewer(0.5)
@given(RNG, SUM, st.integers(1, 3), st.integers(1, 3))
def test_parallel_machines(rng, objective, length, machines):
    jobs = length, *draw(rng, 5, objective, span=4)
    assert_is_best_list(
        el.parallel_machines(*jobs, objective=objective, machines=machines), *jobs, objective, machines
    )


def least_lateness(lengths, releases, dues):
    """With interruptions, it is that of the worst set of jobs."""
    sets = (
        jobs
        for size in range(len(dues))
        for jobs in combinations(zip(lengths, releases, dues, strict=True), size + 1)
    )
    return max(
        (
            min(r for _, r, _ in jobs) + sum(p for p, _, _ in jobs) - max(d for _, _, d in jobs)
            for jobs in sets
        ),
        default=0,
    )


@given(RNG)
def test_jackson(rng):
    releases, dues, _ = draw(rng, 6)
    lengths = [rng.randint(1, 5) for _ in dues]
    found = el.jackson(lengths, releases, dues)
    lateness = max(
        end - due for end, due in zip(checked_ends(found, releases, lengths, 1), dues, strict=True)
    )
    assert found.value == lateness == least_lateness(lengths, releases, dues)


def least_late_weight(weights, fits):
    sets = (jobs for size in range(len(weights) + 1) for jobs in combinations(range(len(weights)), size))
    return sum(weights) - max(sum(weights[job] for job in jobs) for jobs in sets if fits(jobs))


def among(jobs, *columns):
    return ([column[job] for job in jobs] for column in columns)


@fewer(0.5)
@given(RNG, st.integers(1, 3))
def test_preemptive_late_jobs(rng, length):
    releases, dues, weights = draw(rng, 5)
    found, lengths = el.preemptive_late_jobs(length, releases, dues, weights), [length] * len(dues)
    best = least_late_weight(weights, lambda jobs: least_lateness(*among(jobs, lengths, releases, dues)) <= 0)
    assert found.value == total(LATE_JOBS, weights, dues, checked_ends(found, releases, lengths, 1)) == best


def fits_slots(lengths, releases, deadlines, machines):
    """By trying all choices of jobs for each unit of time."""

    @cache
    def fits(time, left):
        if any(work > max(0, deadline - time) for work, deadline in zip(left, deadlines, strict=True)):
            return False
        ready = [job for job, work in enumerate(left) if work and releases[job] <= time]
        choices = combinations(ready, min(machines, len(ready)))
        return not any(left) or any(
            fits(time + 1, tuple(work - (job in jobs) for job, work in enumerate(left))) for jobs in choices
        )

    return fits(0, tuple(lengths))


@given(RNG, st.integers(1, 3))
def test_staircases(rng, machines):
    _, dues, weights = draw(rng, 4, span=4)
    lengths, zeros = [rng.randint(1, 4) for _ in dues], [0] * len(dues)
    assert (el.staircase(lengths, dues, machines=machines) is not None) == fits_slots(
        lengths, zeros, dues, machines
    )
    for parts in (1, machines):
        found = el.staircase_lateness(lengths, dues, machines=machines, whole_times=parts == 1)
        assert found.value == max(
            end - due for end, due in zip(checked_ends(found, zeros, lengths, machines), dues, strict=True)
        )
        sooner = [parts * (due + found.value) - 1 for due in dues]
        assert not fits_slots([parts * length for length in lengths], zeros, sooner, machines)
    found = el.staircase_late_jobs(lengths, dues, weights, machines=machines)
    best = least_late_weight(weights, lambda jobs: fits_slots(*among(jobs, lengths, zeros, dues), machines))
    assert (
        found.value == total(LATE_JOBS, weights, dues, checked_ends(found, zeros, lengths, machines)) == best
    )


@fewer(0.3)
@given(st.integers(1, 3), st.lists(st.integers(0, 6), min_size=2, max_size=4), st.integers(1, 3))
def test_staircase_tardiness_is_no_worse_than_any_schedule_on_half_units(length, dues, machines):
    found, count = el.staircase_tardiness(length, dues, machines=machines), len(dues)
    assert found.value == total(
        TARDINESS, [1] * count, dues, checked_ends(found, [0] * count, [length] * count, machines)
    )

    @cache
    def least(time, left):
        ready = [job for job, work in enumerate(left) if work]
        rests = (
            tuple(work - (job in jobs) for job, work in enumerate(left))
            for jobs in combinations(ready, min(machines, len(ready)))
        )
        return (
            sum(time >= 2 * dues[job] for job in ready) + min(least(time + 1, rest) for rest in rests)
            if ready
            else 0
        )

    assert found.value <= Fraction(least(0, (2 * length,) * count), 2)


@pytest.mark.parametrize("method", ["slots", "dp"])
@fewer(0.5)
@given(RNG, st.integers(1, 3))
def test_unit_open_shop(method, rng, machines):
    releases, dues, weights = draw(rng, 4 if method == "dp" else 6, span=2)
    dues, lengths = [due + machines - (rng.random() < 0.3) for due in dues], [machines] * len(dues)
    found = el.unit_open_shop(releases, dues, weights, machines=machines, method=method)
    best = least_late_weight(
        weights, lambda jobs: fits_slots(*among(jobs, lengths, releases, dues), machines)
    )
    assert (
        found.value
        == total(LATE_JOBS, weights, dues, checked_ends(found, releases, lengths, machines, machines))
        == best
    )
    assert sorted(piece[:2] for piece in found.pieces) == list(product(range(len(dues)), range(machines)))


def best_by_cp_sat(length, releases, sizes, machines, dues=None):
    """The least sum of ends, or with due dates the least lateness."""
    cp = cp_model.CpModel()
    starts, lateness = [cp.new_int_var(release, 99, "") for release in releases], cp.new_int_var(-99, 99, "")
    cp.add_cumulative(
        [cp.new_fixed_size_interval_var(start, length, "") for start in starts], sizes, machines
    )
    for start, due in zip(starts, dues or (), strict=False):
        cp.add(start + length - due <= lateness)
    cp.minimize(lateness if dues else sum(start + length for start in starts))
    return solved(cp)


@fewer(0.5)
@given(RNG, st.integers(1, 3), st.integers(1, 4), st.sampled_from([COMPLETION, "makespan"]))
def test_multiprocessor_tasks(rng, length, machines, objective):
    releases = draw(rng, 6, span=5)[0]
    sizes = [rng.randint(1, machines) for _ in releases]
    found = el.multiprocessor_tasks(length, releases, sizes, objective=objective, machines=machines)
    ends = checked_ends(found, releases, [length * size for size in sizes], machines, is_wide=True)
    best = best_by_cp_sat(
        length, releases, sizes, machines, None if objective == COMPLETION else [0] * len(ends)
    )
    assert found.value == (sum if objective == COMPLETION else max)(ends) == best


@pytest.mark.parametrize("method", ["slacks", "lp"])
@fewer(0.5)
@given(RNG, st.integers(1, 3))
def test_tall_and_small(method, rng, machines):
    releases, dues, _ = draw(rng, 8, span=4)
    tall = [rng.random() < 0.4 for _ in dues]
    found, sizes = (
        el.tall_and_small(releases, dues, tall, machines=machines, method=method),
        [machines if one else 1 for one in tall],
    )
    lateness = max(
        end - due
        for end, due in zip(checked_ends(found, releases, sizes, machines, is_wide=True), dues, strict=True)
    )
    assert found.value == lateness == best_by_cp_sat(1, releases, sizes, machines, dues)


def batchings(jobs, capacity):
    """Every sequence of batches."""
    if not jobs:
        yield []
    for size in range(1, min(capacity, len(jobs)) + 1):
        for batch in combinations(jobs, size):
            yield from (
                [batch, *rest] for rest in batchings([job for job in jobs if job not in batch], capacity)
            )


def assert_is_best_batching(
    found, lengths, releases, dues, weights, objective, length_of, capacity=9, setup=0
):
    def value(batches):
        now, ends = -setup, [0] * len(dues)
        for batch in batches:
            now = max(now + setup, *(releases[job] for job in batch)) + length_of(
                lengths[job] for job in batch
            )
            for job in batch:
                ends[job] = now
        return total(objective, weights, dues, ends)

    now = -setup
    for start, end in sorted({piece[2:] for piece in found.pieces}):
        batch = [piece.job for piece in found.pieces if piece[2:] == (start, end)]
        assert start >= max(now + setup, *(releases[job] for job in batch))
        assert (end - start, len(batch) <= capacity) == (length_of(lengths[job] for job in batch), True)
        now = end
    assert sorted(piece.job for piece in found.pieces) == list(range(len(dues)))
    best = min(map(value, batchings(range(len(dues)), capacity)))
    assert found.value == total(objective, weights, dues, ends_of(found, len(dues))) == best


@given(RNG, SUM, st.booleans())
def test_unbounded_batches(rng, objective, is_equal):
    jobs = draw(rng, 5)
    lengths = [3 if is_equal else rng.randint(1, 4) for _ in jobs[0]]
    assert_is_best_batching(
        el.unbounded_batches(lengths, *jobs, objective=objective), lengths, *jobs, objective, max
    )


@fewer(0.5)
@given(RNG, SUM, st.integers(1, 3), st.integers(0, 3))
def test_serial_batches(rng, objective, length, setup):
    jobs = draw(rng, 4, objective)
    found = el.serial_batches(length, *jobs, objective=objective, setup=setup)
    assert_is_best_batching(found, [length] * 4, *jobs, objective, sum, setup=setup)


@given(RNG, SUM, st.integers(1, 4), st.integers(1, 3))
def test_parallel_batches(rng, objective, length, capacity):
    jobs = draw(rng, 5, objective)
    found = el.parallel_batches(length, *jobs, objective=objective, capacity=capacity)
    assert_is_best_batching(found, [length] * 5, *jobs, objective, max, capacity)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0, R), "the duration must be a whole number from 1"),
        ((3, [0, 1.5]), r"releases\[1\] must be a whole number"),
        ((3, R, D[:2]), "there are 4 releases and 2 dues"),
        ((3, []), "one job at least"),
        ((3, 7), "releases must be a list"),
        ((3, range(300)), "200"),
    ],
)
def test_bad_jobs_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        el.one_machine(*arguments, objective=COMPLETION)


def test_too_much_work_is_refused_with_the_limit(monkeypatch):
    with pytest.raises(UnsupportedError, match="20,000,000 cells"):
        el.one_machine(1000, range(0, 700, 7), objective=COMPLETION)
    monkeypatch.setattr(memo, "MOST_STEPS", 50)
    with pytest.raises(UnsupportedError, match="limit of 50 steps"):
        el.parallel_machines(3, R, objective=COMPLETION, machines=2)
