"""Tiny problems of one stage, and their optimum by enumeration."""

import math
from itertools import permutations

from hypothesis import strategies as st

import metasched

COMPLETION, TARDINESS, LATE_JOBS = SUMS = ("weighted-completion", "weighted-tardiness", "weighted-late-jobs")


def stage(objective, durations, machines=1, **columns):
    """`columns` has a list for any of release, due, deadline and weight."""
    model = metasched.Model()
    for name, duration in enumerate(durations):
        job = model.add_job(name, **{key: values[name] for key, values in columns.items()})
        job.add_operation(0, duration, alternatives=dict.fromkeys(range(1, machines), duration))
    return model.build(objective=objective)


def draw_stage(rng, jobs, objectives=SUMS, machines=(1, 1, 2, 3), deadlines=0.25, lengths=None, scales=(1,)):
    count, scale = rng.choice(machines), rng.choice(scales)
    lengths = lengths or rng.choice([range(1, 7), range(1, 7), [2, 4], [3]])
    durations = [rng.choice(lengths) for _ in range(jobs)]
    span = sum(durations) // count
    last_release, has_deadlines = rng.choice([0, span // 2, span]), rng.random() < deadlines
    releases = [rng.randint(0, last_release) for _ in durations]
    weights = rng.choice([[1], [1, 2, 3, 7], [0, 1, 5]])

    def date(job, least, most):
        return (releases[job] + durations[job] + rng.randint(least, most)) * scale

    return stage(
        rng.choice(objectives),
        [duration * scale + (scale > 1) for duration in durations],
        count,
        release=[release * scale for release in releases],
        due=[date(job, -2, span // 2) if not job or rng.random() < 0.9 else None for job in range(jobs)],
        deadline=[
            date(job, 1, span + 1) if has_deadlines and rng.random() < 0.6 else None for job in range(jobs)
        ],
        weight=[rng.choice(weights) for _ in durations],
    )


def stages(least, most, **options):
    rngs = st.randoms(use_true_random=True)
    return st.builds(lambda rng, jobs: draw_stage(rng, jobs, **options), rngs, st.integers(least, most))


def cost(objective, weight, due, end):
    if objective == COMPLETION:
        return weight * end
    delay = 0 if due is None else max(0, end - due)
    return weight * (delay > 0 if objective == LATE_JOBS else delay)


def listed_ends(releases, durations, machines):
    """The ends of the jobs for each order, where the machine that is free first takes the next job."""
    for order in permutations(range(len(releases))):
        free, ends = [0] * machines, [0] * len(order)
        for job in order:
            free.sort()
            free[0] = ends[job] = max(free[0], releases[job]) + durations[job]
        yield ends


def all_ends(problem):
    jobs = problem.jobs
    durations = [job.operations[0].duration for job in jobs]
    for ends in listed_ends([job.release for job in jobs], durations, len(problem.machines)):
        if all(job.deadline is None or end <= job.deadline for job, end in zip(jobs, ends, strict=True)):
            yield ends


def value_of(problem, ends):
    pairs = zip(problem.jobs, ends, strict=True)
    return sum(cost(problem.objective, job.weight, job.due, end) for job, end in pairs)


def least_cost(problem):
    """In ticks, and infinite if there is no schedule."""
    return min((value_of(problem, ends) for ends in all_ends(problem)), default=math.inf)
