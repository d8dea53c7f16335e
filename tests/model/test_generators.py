import pytest

import metasched
from metasched.infeasibility.collisions import self_collision
from metasched.model.generators.shops import KINDS


@pytest.mark.parametrize("kind", KINDS)
def test_the_seed_decides_the_shop(kind):
    assert (
        metasched.generate(kind, 6, seed=3)
        == metasched.generate(kind, 6, seed=3)
        != metasched.generate(kind, 6)
    )


def test_pharma_batches_keep_to_their_ranges():
    problem = metasched.generate("pharma", 500)
    assert {len(job.operations) for job in problem.jobs} == set(range(1, 11))
    assert max(sum(step.duration for step in job.operations) for job in problem.jobs) == 189
    assert problem.traits == {"max-waits", "delays", "revisits"}
    assert self_collision(problem) is None


@pytest.mark.parametrize(("jobs", "machines"), [(10**9, 10), (0, 5), (5000, 5000)])
def test_a_size_beyond_the_limits_is_refused(jobs, machines):
    with pytest.raises(metasched.InputError, match=r"limit|from 1 to"):
        metasched.generate("jobshop", jobs, machines)


def test_parallel_machines_keep_to_their_parameters():
    problem = metasched.generate("tardiness", 300, params={"alpha": 0, "beta": "0.01"})
    assert {(job.release, job.weight) for job in problem.jobs} == {(0, 1)}
    assert max(job.due - job.length for job in problem.jobs) == sum(job.length for job in problem.jobs) // 100
    problem = metasched.generate("late-jobs", 300, 3, params={"shortest": 0, "longest": 4, "heaviest": 2})
    assert {job.length for job in problem.jobs} == {1, 2, 3, 4}
    assert (min(job.release for job in problem.jobs), len(problem.machines)) == (0, 3)


@pytest.mark.parametrize(
    ("kind", "params", "message"),
    [
        ("tardiness", {"alfa": 1}, "did you mean 'alpha'"),
        ("jobshop", {"alpha": 1}, "takes no parameters"),
        ("late-jobs", {"load": 0}, "above 0"),
        ("late-jobs", {"shortest": 80}, "above longest"),
        ("completion", {"longest": "x"}, "parameter longest must be a finite number"),
    ],
)
def test_a_bad_parameter_of_a_kind_is_named(kind, params, message):
    with pytest.raises(metasched.InputError, match=message):
        metasched.generate(kind, 5, params=params)
