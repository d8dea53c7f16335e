import math
import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import permutations

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import metasched
from metasched import Decoder, InputError
from tests import mixed
from tests.shops import FREE, best_value, draw_project, draw_waiting_shop
from tests.support import fewer, shops

SEEDS = st.integers(0, 10**6)
SHOP = metasched.generate("jobshop", 8, 4, no_wait=True)
FLEXIBLE = metasched.generate("flexible", 6, 4)
PROJECT = metasched.generate("project", 20)
KINDS = [(SHOP, "jobs"), (FLEXIBLE, "operations"), (PROJECT, "jobs")]
IDS = ["no-wait", "flexible", "project"]


def random_modes(decoder, rng):
    return rng.integers(-1, np.diff(decoder.arrays.first_mode))


@given(SEEDS, st.sampled_from(["jobs", "operations"]))
@fewer(4)
def test_a_finite_value_is_that_of_a_valid_schedule_for_any_problem(seed, by):
    decoder = Decoder(mixed.draw(seed), by)
    rng = np.random.default_rng(seed)
    orders = rng.permuted(np.tile(np.arange(decoder.size), (5, 1)), axis=1)
    modes = np.array([random_modes(decoder, rng) for _ in orders])
    for order, own, value in zip(orders, modes, decoder.values(orders, modes), strict=True):
        schedule = decoder.try_schedule(order, own)
        assert value == decoder.value(order, own) == (math.inf if schedule is None else schedule.value)
        if schedule is not None:
            assert metasched.check(schedule) == []
            machines = [machine for row in schedule.placements for machine, _, _ in row]
            wanted = decoder.arrays.machine[decoder.arrays.first_mode[:-1] + own]
            assert (wanted == machines)[own >= 0].all()


@given(SEEDS)
@fewer(0.4)
def test_some_operation_list_is_optimal_where_waits_are_free(seed):
    rng = random.Random(seed)
    features = ("delays", "setups", "releases", "deadlines")
    while len((decoder := Decoder(draw_waiting_shop(rng, 2, features), "operations")).arrays.job) > 6:
        pass
    best = best_value(decoder.problem)
    least = decoder.values(list(permutations(range(decoder.size)))).min()
    assert least == (math.inf if best is None else float(best * decoder.problem.value_tick))


@given(SEEDS)
@fewer(0.3)
def test_some_activity_list_is_optimal_for_a_project(seed):
    problem = metasched.generate("project", 6, seed=seed + 1)
    assert Decoder(problem).values(list(permutations(range(6)))).min() == best_value(problem)


@given(shops(2, 7, setups=False), SEEDS)
def test_both_builders_of_a_no_wait_shop_agree_with_earliest_fit(problem, seed):
    order = np.random.default_rng(seed).permutation(len(problem.jobs))
    decoder = Decoder(problem)
    expected = metasched.earliest_fit(problem, order)
    assert decoder.schedule(order) == decoder.schedule(order, not_before=0 * order) == expected


@given(SEEDS, st.sampled_from(["jobs", "operations"]))
def test_a_partial_order_has_the_value_of_the_problem_without_the_other_jobs(seed, by):
    rng = random.Random(seed)
    options = {"features": ("delays", "alternatives", "setups", "releases", "max-waits")}
    problem = (draw_project if seed % 2 else draw_waiting_shop)(rng, 4, **options)
    kept = replace(problem, jobs=problem.jobs[:2])
    if kept.traits - {"revisits"} == problem.traits - {"revisits"} and any(job.due for job in kept.jobs):
        whole, part = Decoder(problem, by, fill_gaps=True), Decoder(kept, by, fill_gaps=True)
        order = np.random.default_rng(seed).permutation(part.size)
        assert whole.value(order) == part.value(order)


@pytest.mark.parametrize(("problem", "by"), KINDS[:2], ids=IDS[:2])
def test_one_job_alone_takes_its_length(problem, by):
    decoder = Decoder(problem, by)
    alone = [3] if by == "jobs" else np.flatnonzero(decoder.arrays.job == 3)
    assert decoder.value(alone) == problem.jobs[3].length
    assert decoder.value([]) == 0


@given(SEEDS)
def test_the_list_of_a_schedule_decodes_to_no_worse(seed):
    problem = draw_waiting_shop(random.Random(seed), 4, **FREE)
    decoder = Decoder(problem, "operations")
    schedule = Decoder(problem).schedule(range(4))
    assert decoder.value(decoder.order_of(schedule), decoder.modes_of(schedule)) <= schedule.value


def test_an_operation_waits_for_its_predecessors_and_then_goes_first():
    model = metasched.Model()
    model.add_job("A", [("M", 2), ("N", 3)])
    model.add_job("B", [("N", 4)])
    decoder = Decoder(model.build(), "operations")
    assert decoder.schedule([1, 0, 2]).starts == ((0, 2), (5,))
    assert decoder.schedule([1, 2, 0]).starts == ((0, 4), (0,))


def test_a_job_starts_no_earlier_than_it_is_told():
    floors = [0, 0, 5000, 0, 0, 0, 0, 0]
    assert Decoder(SHOP).schedule(range(8), not_before=floors).job_starts[2] == 5000


@pytest.mark.parametrize("seed", range(5))
def test_insertion_finds_the_best_of_all_places_and_modes(seed):
    decoder = Decoder(FLEXIBLE, "operations")
    rng = np.random.default_rng(seed)
    schedule = decoder.schedule(rng.permutation(decoder.size))
    order, modes = decoder.order_of(schedule), decoder.modes_of(schedule)
    op = int(rng.integers(decoder.size))
    rest = decoder.remove(order, [op])
    inserted = decoder.insert(rest, op, modes, rng)
    is_own = decoder.arrays.job[rest] == decoder.arrays.job[op]
    least = math.inf
    for mode in range(np.diff(decoder.arrays.first_mode)[op]):
        modes[op] = mode
        for place, value in enumerate(decoder.insertion_values(rest, op, modes)):
            assert value == decoder.value(np.insert(rest, place, op), modes)
            if ((rest[is_own] < op) == (np.flatnonzero(is_own) < place)).all():
                least = min(least, value)
    assert inserted.value == least == decoder.value(inserted.order, inserted.modes)


def test_many_pauses_make_the_work_space_grow():
    model = metasched.Model()
    model.add_job("A").add_operation("M", 500, interruptible=True)
    model.add_downtime("M", 1, 2, every=2)
    decoder = Decoder(model.build())
    assert decoder.compiled.value(np.arange(1)) == decoder.schedule([0]).value == 999


def test_values_are_in_the_users_units():
    model = metasched.Model()
    model.add_job("A", [("M", 0.1)], weight=0.5)
    model.add_job("B", [("M", 0.25)], weight=2)
    assert Decoder(model.build(objective="weighted-completion")).values([[0, 1], [1, 0]]).tolist() == [
        0.75,
        0.675,
    ]


def test_an_objective_function_gives_the_values():
    decoder = Decoder(SHOP.with_objective(lambda schedule: -schedule.job_starts[0] / 2))
    assert decoder.value(range(7, -1, -1)) == -Decoder(SHOP).schedule(range(7, -1, -1)).job_starts[0] / 2 < 0
    with pytest.raises(metasched.UnsupportedError, match="Python function"):
        _ = decoder.compiled


def test_a_pickled_decoder_works_alike():
    decoder = Decoder(PROJECT)
    value = decoder.value(range(20))
    assert (
        pickle.loads(pickle.dumps(decoder)).value(range(19, -1, -1))
        == decoder.value(range(19, -1, -1))
        != value
    )


@numba.njit
def value_in_numba(compiled, order):
    return compiled.value(order), compiled.value(order, np.zeros(len(compiled.arrays.job), np.int32))


def test_a_numba_function_gets_the_same_values_and_errors():
    decoder = Decoder(FLEXIBLE, "operations")
    order = np.random.default_rng(0).permutation(decoder.size).astype(np.int16)
    assert value_in_numba(decoder.compiled, order) == (decoder.value(order), decoder.value(order, 0 * order))
    for wrong in (order + 1, np.append(order, order)):
        with pytest.raises(InputError, match="each at most once"):
            value_in_numba(decoder.compiled, wrong)


def test_numba_still_finds_a_field_called_value():
    insertion = Decoder(SHOP).insert([0], 1)
    assert numba.njit(lambda one: one.value)(insertion) == insertion.value


@pytest.mark.parametrize(("problem", "by"), KINDS, ids=IDS)
@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda decoder: decoder.value([0, 0]), "each at most once"),
        (lambda decoder: decoder.value([-1]), "each at most once"),
        (lambda decoder: decoder.value([decoder.size]), "each at most once"),
        (lambda decoder: decoder.value([0.5]), "each at most once"),
        (lambda decoder: decoder.values([0, 1]), "each at most once"),
        (lambda decoder: decoder.values([[0], [0, 1]]), "same length"),
        (lambda decoder: decoder.value([0], [0]), "an entry for each operation"),
        (lambda decoder: decoder.value([0], 99 + decoder.arrays.job), "an entry for each operation"),
        (lambda decoder: decoder.schedule([0]), "needs all"),
        (lambda decoder: decoder.insert([0], 0), "each at most once"),
        (lambda decoder: decoder.insert([0], decoder.size), "each at most once"),
        (lambda decoder: decoder.schedule(range(decoder.size), not_before=[0]), "not_before"),
    ],
)
def test_a_wrong_argument_is_refused(problem, by, call, message):
    with pytest.raises(InputError, match=message):
        call(Decoder(problem, by))


def test_an_order_that_misses_a_deadline_has_no_schedule():
    decoder = Decoder(
        replace(SHOP, jobs=(replace(SHOP.jobs[0], deadline=SHOP.jobs[0].length), *SHOP.jobs[1:]))
    )
    assert decoder.value(range(8)) < decoder.value(range(7, -1, -1)) == math.inf
    with pytest.raises(InputError, match="no valid schedule"):
        decoder.schedule(range(7, -1, -1))


def test_appending_refuses_maximum_waits():
    with pytest.raises(metasched.UnsupportedError, match="max-waits"):
        Decoder(SHOP, fill_gaps=False)


def test_threads_can_share_a_decoder():
    decoder = Decoder(PROJECT)
    batches = np.random.default_rng(0).permuted(np.tile(np.arange(20), (8, 2000, 1)), axis=2)
    with ThreadPoolExecutor(4) as threads:
        assert np.array_equal(list(threads.map(decoder.values, batches)), list(map(decoder.values, batches)))
