"""The example plug-ins run, and use the public names alone."""

import re
import runpy

import pytest

import metasched
from tests.support import ROOT

EXAMPLES = ROOT / "examples"


def test_the_memetic_algorithm_comes_near_the_optimum():
    shop = metasched.generate("jobshop", 12, 5, no_wait=True)
    result = metasched.solve(shop, f"{EXAMPLES / 'memetic.py'}:Memetic", iterations=8, workers=1)
    assert result.value <= 1.06 * metasched.solve(shop, workers=1).lower_bound
    assert result.counters == {"children": 8}


def test_the_adaptive_lns_beats_its_start_on_a_flexible_shop_with_setups():
    model = metasched.Model()
    for index, job in enumerate(metasched.generate("flexible", 8, 4).jobs):
        route = model.add_job(index, family=index % 3)
        for step in job.operations:
            others = {mode.machine: mode.duration for mode in step.alternatives}
            route.add_operation(step.machine, step.duration, alternatives=others)
    for machine in range(4):
        for family in range(3):
            model.add_setup(machine, family, (family + 1) % 3, 25)
    shop = model.build()
    solver = f"{EXAMPLES / 'adaptive_lns.py'}:AdaptiveLns"
    first, last = (metasched.solve(shop, solver, iterations=count, workers=1) for count in (1, 600))
    assert {"setups", "alternatives"} <= shop.traits
    assert last.value < 0.9 * first.value
    assert sum(last.counters.values()) == 600


def test_the_cheapest_plan_heats_at_night(capsys):
    result = runpy.run_path(str(EXAMPLES / "energy_cost.py"))["main"](3000)
    fastest, cheapest = map(float, re.findall(r"costs ([\d.]+\d)", capsys.readouterr().out))
    assert result.value == cheapest < 0.8 * fastest
    assert result.lower_bound is None


@pytest.mark.parametrize("name", ["memetic", "adaptive_lns", "energy_cost"])
def test_an_example_uses_only_public_names(name):
    source = (EXAMPLES / f"{name}.py").read_text(encoding="utf-8")
    assert set(re.findall(r"metasched(?:\.| import )(\w+)", source)) <= set(metasched.__all__)
