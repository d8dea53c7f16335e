from decimal import Decimal
from fractions import Fraction

import pytest

import metasched
from metasched import InputError, Trait
from tests.support import T, model, no_wait


def test_times_of_any_kind_stay_exact():
    built = metasched.Model()
    built.add_job("A", [("mixer", 0.1), ("oven", "4/3"), ("line", Decimal("0.25"))], release=Fraction(1, 2))
    problem = built.build(no_wait=True)
    assert problem.tick == Fraction(1, 60)
    assert [step.duration for step in problem.jobs[0].operations] == [6, 80, 15]
    schedule = metasched.Schedule.from_job_starts(problem, [30])
    assert next((row.start, row.end) for row in schedule) == (0.5, 0.6)


def test_a_maximum_wait_is_added_to_the_minimum_unless_one_is_stated():
    built = metasched.Model()
    built.add_job("A", [(0, 1)]).add_operation(1, 1, min_wait=2).add_operation(2, 1, max_wait=9)
    assert [step.max_wait for step in built.build(max_wait=3).jobs[0].operations] == [None, 5, 9]


def test_traits_name_what_the_data_uses():
    assert model(T).build().traits == {Trait.WAITING}
    assert no_wait(T).traits == {Trait.MAX_WAITS}
    built = metasched.Model()
    built.add_job("A", [(0, 1)], release=1).add_operation(0, 1, min_wait=2)
    built.add_setup(0, None, "A", 1)
    assert built.build(no_wait=True).traits == metasched.NO_WAIT


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda m: m.add_job("Z", [(0, 3), (1, -2)]), "job 'Z', operation '1': the duration is negative"),
        (lambda m: m.add_job("Z"), "job 'Z' has no operations"),
        (lambda m: m.add_job("A"), "defined twice"),
        (lambda m: m.add_job("Z", [(0, float("nan"))]), "finite number"),
        (lambda m: m.add_job("Z", [(0, 1e16)]), "too large"),
        (lambda m: m.add_job("Z", [(0, 1e15)]), "the largest job is 'Z'"),
        (lambda m: m.add_job("Z", [(0, 1 / 3)]), "too fine"),
        (lambda m: m.add_job("Z", [3]), "not a .machine, duration. pair"),
        (lambda m: m.add_job("Z").add_operation(0, 1, min_wait=1), "a first operation cannot have a wait"),
        (lambda m: m.add_job("Z", [(0, 1)]).add_operation(1, 1, min_wait=2, max_wait=1), "below min_wait"),
        (lambda m: m.add_setup(0, "A", "b", 1), "unknown family 'b'"),
        (lambda m: m.add_setup(7, "A", "B", 1), "unknown machine '7'"),
        (lambda m: m.build(no_wait=True, max_wait=2), "contradict"),
        (lambda m: m.build(objective="makspan"), "did you mean 'makespan'"),
    ],
)
def test_a_mistake_is_named(mistake, message):
    built = model(T)
    with pytest.raises(InputError, match=message):
        mistake(built)
        built.build()


def test_the_fingerprint_is_stable_and_tells_problems_apart():
    assert no_wait(T).fingerprint == "097c0a5819f3dbb8"
    assert model(T).build().fingerprint != no_wait(T).fingerprint


@pytest.mark.parametrize("slip", ["MIXER", " mixer ", "mixer."])
def test_machines_that_look_alike_stay_apart_but_cost_a_warning(slip):
    built = metasched.Model()
    built.add_job("A", [("mixer", 1), (slip, 1)])
    with pytest.warns(metasched.MetaschedWarning, match="look alike, but count as different machines"):
        assert built.build().machines == ("mixer", slip)
