import random
from itertools import islice, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import metasched
from metasched import Decoder
from metasched.blocks.constructions import DISPATCHING_RULES
from tests import mixed
from tests.shops import draw_waiting_shop
from tests.support import fewer

SEEDS = st.integers(0, 10**6)
NEIGHBORHOODS = ("critical", "pairs", "ruin", "order", "shift", "blocks")


def some_schedule(problem, seed, by="operations"):
    decoder = Decoder(problem, by)
    return decoder.try_schedule(np.random.default_rng(seed).permutation(decoder.size))


@given(SEEDS)
def test_the_arrays_say_what_the_problem_says(seed):
    problem = mixed.draw(seed)
    arrays = metasched.arrays_of(problem)
    steps = [step for job in problem.jobs for step in job.operations]
    assert not any(array.flags.writeable for array in arrays)
    assert arrays.job.tolist() == [index for index, job in enumerate(problem.jobs) for _ in job.operations]
    assert arrays.due.tolist() == [2**60 if job.due is None else job.due for job in problem.jobs]
    modes = [(step, *way) for step in steps for way in step.ways(2**60)]
    assert [mode[1:] for mode in modes] == list(
        zip(arrays.machine, arrays.duration, arrays.max_duration, strict=True)
    )
    holding = [(index, step, machine) for index, (step, machine, _, most) in enumerate(modes) if most]
    for one, before, machine in holding:
        assert {*before.uses} <= {resource for mode, resource, _ in arrays.demands if mode == one}
        for other, after, same in holding:
            if same == machine:
                setup = arrays.setups[arrays.setup_row[one] + arrays.setup_column[other]]
                assert setup == problem.setup(machine, before.family, after.family)


@given(SEEDS)
def test_the_critical_path_of_a_semi_active_schedule_is_as_long_as_the_schedule(seed):
    problem = draw_waiting_shop(random.Random(seed), 4, ("alternatives", "joint", "open"), ("makespan",))
    schedule = some_schedule(problem, seed)
    spans = [(start, end) for row in schedule.placements for _, start, end in row]
    path = [spans[op] for op in metasched.critical_path(schedule)]
    assert (path[0][0], path[-1][1]) == (0, schedule.makespan)
    assert all(before[1] == after[0] for before, after in pairwise(path))
    assert spans[metasched.critical_path(schedule, job=1)[-1]][1] == schedule.job_ends[1]


def test_the_critical_path_follows_setups_and_goes_back_through_a_job_without_waits():
    model = metasched.Model()
    model.add_job("A", [("N", 5)], family="a")
    model.add_job("B", [("M", 1), ("N", 1)], family="b")
    model.add_job("C", [("M", 9)], family="b")
    model.add_setup("N", "a", "b", 2)
    schedule = metasched.Schedule.from_job_starts(model.build(no_wait=True), [0, 6, 7])
    assert metasched.critical_path(schedule).tolist() == [0, 2, 1, 3]
    sequences = dict(zip(schedule.problem.machines, metasched.machine_sequences(schedule), strict=True))
    assert (sequences["M"].tolist(), sequences["N"].tolist()) == ([1, 3], [0, 2])


@given(SEEDS, st.sampled_from(NEIGHBORHOODS))
@fewer(3)
def test_each_neighbour_of_any_schedule_is_valid_and_new(seed, name):
    if (schedule := some_schedule(mixed.draw(seed), seed)) is not None:
        for neighbor in islice(metasched.neighbors(schedule, name, np.random.default_rng(seed)), 6):
            assert metasched.check(neighbor) == []
            assert neighbor != schedule


@pytest.mark.parametrize("name", NEIGHBORHOODS)
def test_each_neighbourhood_improves_a_random_schedule(name):
    schedule = some_schedule(metasched.generate("jobshop", 8, 5), 1)
    assert (
        min(one.value for one in metasched.neighbors(schedule, name, np.random.default_rng(0)))
        < schedule.value
    )


def test_a_block_of_four_has_the_moves_of_n7():
    model = metasched.Model()
    for job in "abcd":
        model.add_job(job, [("M", 1)])
    schedule = metasched.Schedule.from_job_starts(model.build(), range(4))
    neighbors = metasched.neighbors(schedule, "blocks", np.random.default_rng(0))
    orders = sorted("".join("abcd"[op] for op in metasched.machine_sequences(one)[0]) for one in neighbors)
    assert orders == ["abdc", "acdb", "adbc", "bacd", "bcad", "bcda", "cabd", "dabc"]


@pytest.mark.parametrize(
    ("rule", "expected"),
    {
        "spt": "BCA",
        "lpt": "ACB",
        "mwkr": "ACB",
        "wspt": "CAB",
        "fifo": "BAC",
        "edd": "CBA",
        "slack": "CAB",
    }.items(),
)
def test_a_rule_sorts_the_jobs(rule, expected):
    model = metasched.Model()
    model.add_job("A", [("M", 9)], weight=5, release=1, due=20)
    model.add_job("B", [("M", 2)], weight=1, due=15)
    model.add_job("C", [("M", 4)], weight=4, release=2, due=10)
    assert "".join("ABC"[job] for job in metasched.dispatch(Decoder(model.build()), rule)) == expected


@pytest.mark.parametrize("rule", DISPATCHING_RULES)
def test_dispatched_operations_leave_no_machine_idle_while_one_waits(rule):
    decoder = Decoder(metasched.generate("jobshop", 6, 4), "operations")
    schedule = decoder.schedule(metasched.dispatch(decoder, rule))
    placed = [one for row in schedule.placements for one in row]
    busy = {(machine, tick) for machine, start, end in placed for tick in range(start, end)}
    for row in schedule.placements:
        for (_, _, ready), (machine, start, _) in pairwise([(0, 0, 0), *row]):
            assert all((machine, tick) in busy for tick in range(ready, start))


def test_neh_gives_its_published_makespan_on_taillards_first_flow_shop():
    decoder = Decoder(metasched.benchmark("ta001"), fill_gaps=False)
    assert decoder.value(metasched.neh(decoder)) == 1286
