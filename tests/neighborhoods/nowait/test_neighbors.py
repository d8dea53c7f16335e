import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import metasched
from metasched.encoding.nowait.shop import shop_of
from metasched.encoding.nowait.windows import windows_of
from metasched.evaluators.nowait.shop import no_cutoff
from metasched.neighborhoods.nowait.descent import construct, iterated_local_search, restart_descents
from metasched.neighborhoods.nowait.neighbors import CRITICAL, NONE, ORDER, PAIRS, RUIN
from metasched.neighborhoods.nowait.search_state import (
    BEST_VALUE,
    CRITICAL_COUNT,
    MISSES,
    VALUE,
    new_search_state,
)
from metasched.neighborhoods.nowait.tabu_search import MOVES, TabuRules, new_memory, tabu_search
from tests.support import shops, value

kinds = st.sampled_from([CRITICAL, PAIRS, ORDER, RUIN])


def state_of(problem):
    state = new_search_state(shop_of(problem), windows_of(problem), np.random.default_rng(1), 4)
    construct(state)
    return state


def assert_consistent(problem, state):
    assert value(problem, state.current) == state.counters[VALUE]
    assert value(problem, state.best) == state.counters[BEST_VALUE] <= state.counters[VALUE]
    assert list(state.current[state.order]) == sorted(state.current)


@given(shops(2, 8))
def test_only_a_critical_job_can_improve_by_reinsertion(problem):
    state = state_of(problem)
    schedule = metasched.Schedule.from_job_starts(problem, state.current)
    for job in set(range(len(problem.jobs))) - set(state.critical[: state.counters[CRITICAL_COUNT]]):
        assert value(problem, metasched.reinsert(schedule, [job]).job_starts) == state.counters[VALUE]


@given(shops(1, 8), kinds, st.one_of(kinds, st.just(NONE)))
def test_iterated_search_keeps_its_books_and_never_settles_for_worse_at_threshold_zero(
    problem, first, second
):
    state = state_of(problem)
    accepted, status, values = state.current.copy(), np.zeros(2, np.int64), [state.counters[VALUE]]
    for _ in range(5):
        iterated_local_search(state, accepted, status, (first, second), np.zeros(30, np.int64), 5, 6)
        assert_consistent(problem, state)
        values.append(value(problem, accepted))
    assert values == sorted(values, reverse=True)


@given(shops(2, 6))
def test_a_descent_restarts_only_when_no_pair_improves(problem):
    state, status, jobs = state_of(problem), np.zeros(1, np.int64), len(problem.jobs)
    while not (status[0] and state.counters[MISSES] == jobs * (jobs - 1)):
        restart_descents(state, status, (CRITICAL, PAIRS), 1)
    assert_consistent(problem, state)
    schedule = metasched.Schedule.from_job_starts(problem, state.current)
    pairs = [(a, b) for a in range(jobs) for b in range(jobs) if a != b]
    assert (
        min(value(problem, metasched.reinsert(schedule, pair).job_starts) for pair in pairs)
        >= state.counters[VALUE]
    )


def successions(state):
    return set(zip([len(state.order), *state.order], state.order, strict=False))


@given(shops(4, 8), kinds, st.booleans())
def test_a_broken_succession_returns_only_after_its_tenure_or_by_aspiration(problem, kind, aspiration):
    state, tenure, broken_at = state_of(problem), 3, {}
    memory, rules = new_memory(state), TabuRules(tenure, 0, 5, aspiration, int(kind == CRITICAL))
    for _ in range(100):
        before, best = successions(state), state.counters[BEST_VALUE]
        tabu_search(state, memory, rules, kind, 1)
        if not (aspiration and state.counters[VALUE] < best):
            for made in successions(state) - before:
                assert memory.counters[MOVES] - broken_at.get(made, -tenure) >= tenure
        broken_at |= dict.fromkeys(before - successions(state), memory.counters[MOVES])
    assert_consistent(problem, state)
    assert state.counters[BEST_VALUE] < no_cutoff(state.workspace.shop)
