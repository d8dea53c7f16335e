"""Job orders to start from, and a schedule that needs no kernel."""

import numpy as np

from metasched.evaluators.shop import BEGIN, END, MACHINE, Array, Shop

INITIAL_ORDERS = ("earliest-start", "latest-start", "midpoint", "random")


def initial_order(shop: Shop, rule: str, rng: np.random.Generator) -> Array:
    """Lennartz's orders: by a point of each job's start domain [head, makespan - tail]. Ties fall by lot.

    His fourth order, by the mean of the domain, equals the midpoint while domains have no holes.
    """
    keys = {
        "earliest-start": shop.head,
        "latest-start": -shop.tail,
        "midpoint": shop.head - shop.tail,
        "random": np.zeros_like(shop.head),
    }
    return np.lexsort((rng.permutation(len(shop.head)), keys[rule]))


def queue_up(shop: Shop, order: Array) -> Array:
    """Put each job behind all before it on its machines. Poor, but valid, and linear in the operations."""
    starts = np.zeros_like(shop.head)
    free_from = np.zeros(shop.machines, np.int64)
    for job in order:
        visits = shop.visits[shop.first_visit[job] : shop.first_visit[job + 1]]
        start = (free_from[visits[:, MACHINE]] - visits[:, BEGIN]).max(initial=shop.head[job])
        longest_setup = shop.reach[job] - shop.length[job]
        np.maximum.at(free_from, visits[:, MACHINE], start + visits[:, END] + longest_setup)
        starts[job] = start
    return starts
