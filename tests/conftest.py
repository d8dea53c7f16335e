import os

import pytest
from hypothesis import HealthCheck, settings

from tests.support import T_ORLIB

_COMMON = {
    "deadline": None,
    "derandomize": True,
    "database": None,
    "suppress_health_check": list(HealthCheck),
}
settings.register_profile("quick", max_examples=100, **_COMMON)
settings.register_profile("thorough", max_examples=3000, **_COMMON)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture
def t_file(tmp_path):
    path = tmp_path / "t.txt"
    path.write_text(T_ORLIB)
    return path
