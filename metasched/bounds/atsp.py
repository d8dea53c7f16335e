"""The bound `atsp`."""

from collections.abc import Iterator

import numpy as np

from metasched.bounds.method import BoundMethod
from metasched.bounds.proof import Proof
from metasched.evaluators.decoding import earliest_fit
from metasched.evaluators.shop import no_cutoff
from metasched.evaluators.windows import build_windows
from metasched.exact.atsp.shops import compact_share, shop_costs
from metasched.exact.atsp.shortest import find_shortest
from metasched.exact.atsp.tours import Tours


class Atsp(BoundMethod):
    """The shortest tour through the jobs' starts. It solves flow shops, and other 2-compact ones."""

    name = "atsp"

    def search(self, proof: Proof) -> Iterator[int]:
        shop = proof.shop
        windows = yield from build_windows(shop)
        proof.note("2-compact" if compact_share(windows) == 1 else "not 2-compact")
        tours, starts, decoded = Tours(shop_costs(shop, windows)), np.zeros_like(shop.head), None
        search = find_shortest(tours)
        done: int | None = 0
        while done is not None:
            done = next(search, None)
            proof.prove(tours.bound)
            if tours.best is not decoded and tours.length < proof.ceiling:
                decoded = tours.best
                if earliest_fit(shop, windows, decoded[1:] - 1, starts, no_cutoff(shop)) < proof.ceiling:
                    proof.offer(starts)
            yield done or 0
