import pytest

import metasched


@pytest.fixture
def shops():
    return {f"shop{seed}": metasched.generate("jobshop", 8, 4, seed=seed, no_wait=True) for seed in (1, 2)}
