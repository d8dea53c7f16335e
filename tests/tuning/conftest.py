import pytest

import metasched
from metasched.tuning import campaign_report


@pytest.fixture(autouse=True)
def without_pdf(request, monkeypatch):
    """Embedding fonts takes most of a small campaign's time, so only the tests that look at PDFs get them."""
    if "pdf" not in request.node.name:
        monkeypatch.setattr(campaign_report, "FIGURE_FORMATS", ["svg"])


@pytest.fixture
def shops():
    return {f"shop{seed}": metasched.generate("jobshop", 8, 4, seed=seed, no_wait=True) for seed in (1, 2)}
