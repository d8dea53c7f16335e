from hypothesis import given

import metasched
from metasched.bounds.machine_load import machine_load_bound
from tests.support import T, model, no_wait, optimum, shops


def test_the_busiest_machine_counts_with_its_least_head_and_tail():
    assert machine_load_bound(no_wait(T)) == 16
    assert machine_load_bound(model(T).build()) == 16


@given(shops(1, 4))
def test_the_bound_never_exceeds_the_optimum(problem):
    assert machine_load_bound(problem) <= optimum(problem)


def test_an_overlap_that_waiting_can_undo_does_not_count():
    built = metasched.Model()
    for name in "AB":
        built.add_job(name, [(0, 5)]).add_operation(name, 1, min_wait=-9)
    waiting = metasched.Schedule(built.build(), ((0, 0), (5, 1)))
    assert metasched.check(waiting) == []
    assert machine_load_bound(waiting.problem) == waiting.ticks == 10
