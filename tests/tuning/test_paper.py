"""The statistics, tables and figures that go into a paper."""

import numpy as np
import pytest
from scipy import stats

import metasched
from metasched import InputError
from metasched.tuning.ablations import ablation_of, contrasts
from metasched.tuning.campaign_charts import charts
from metasched.tuning.rank_diagram import cliques
from metasched.tuning.size_table import size_table
from metasched.tuning.statistics import friedman_test, paired_tests
from tests import plugins
from tests.tuning.test_statistics import compare


def of_values(values, reference=(), sizes=()):
    """From the values of the seeds for each (instance, solver)."""
    traces = {
        (*key, seed): [] if value is None else [(1, value)]
        for key, seeds in values.items()
        for seed, value in enumerate(seeds)
    }
    comparison = compare(traces, reference)
    comparison.manifest.sizes.update(sizes)
    return comparison


def test_friedmans_statistic_follows_its_formula_and_ties_show_nothing():
    scores = np.random.default_rng(1).random((14, 4)) + np.arange(4) / 5
    mean_ranks = stats.rankdata(scores, axis=1).mean(axis=0)
    statistic = 12 * 14 / (4 * 5) * ((mean_ranks**2).sum() - 4 * 5**2 / 4)
    assert friedman_test(scores)[:2] == pytest.approx((statistic, stats.chi2.sf(statistic, 3)))
    assert friedman_test(np.ones((5, 3)))[:2] == (0, 1)


@pytest.mark.parametrize(("solvers", "q"), [(3, 2.343), (4, 2.569), (10, 3.164)])
def test_the_critical_difference_has_demsars_quantiles(solvers, q):
    difference = friedman_test(np.tile(np.arange(solvers, dtype=float), (14, 1))).critical_difference
    assert difference == pytest.approx(q * (solvers * (solvers + 1) / (6 * 14)) ** 0.5, abs=2e-3)


def test_bars_join_only_the_largest_groups_within_the_critical_difference():
    assert cliques(np.array([2.0, 1.0, 1.5, 2.6, 5.0]), 1.2) == [(1.0, 2.0), (1.5, 2.6)]


def test_the_effect_size_is_the_difference_of_the_shares_of_the_rank_sum():
    (test,) = paired_tests(np.array([[0, gain] for gain in (4, 3, -2, 1, 0)], float))
    assert (test.effect_size, test.is_first_ahead) == (pytest.approx((8 - 2) / 10), True)


def test_an_ablation_pairs_seeds_and_tests_instances():
    savings = [1, 2, 3, 4, 5, 6, 7, -1.5]
    values = {(f"i{n}", "off"): [90, 110, 500] for n in range(8)}
    values |= {(f"i{n}", "on"): [90 - saving, 110 - saving] for n, saving in enumerate(savings)}
    comparison = of_values(values, sizes={f"i{n}": [10 if n < 3 else 5, 4] for n in range(8)})
    found = ablation_of(comparison, "on", "off")
    assert list(found.gains.values()) == pytest.approx(savings)
    assert found.p == pytest.approx(stats.wilcoxon(savings).pvalue)
    assert found.interval == pytest.approx(tuple(stats.ttest_1samp(savings, 0).confidence_interval()))
    assert (found.wins, found.ties, found.losses, found.effect_size) == (7, 0, 1, pytest.approx(32 / 36))
    assert found.finding.startswith("on is significantly better than off: its gain is +3.31% on 8 instances")
    assert [line.split(" | ")[1:3] for line in found.markdown.splitlines()[-3:]] == [
        ["5", "+4.10"],
        ["3", "+2.00"],
        ["8", "+3.31"],
    ]
    with pytest.raises(InputError, match="unknown solver of this campaign 'of'"):
        ablation_of(comparison, "on", "of")


def test_in_an_ablation_a_run_without_a_schedule_loses_and_several_settings_are_corrected():
    values = {("x", "a"): [None, None, 10, 10], ("x", "b"): [None, 10, 10, 10]}
    assert ablation_of(of_values(values), "a", "b").gain == -25
    values = {(n, name): [100 - n * step] for n in range(1, 7) for step, name in enumerate("abc")}
    assert [row.test.p for row in contrasts(of_values(values), ["b", "c"], "a")] == [2 * 2 / 64] * 2


def test_the_table_by_size_has_best_mean_and_deviation_with_the_lowest_in_bold():
    values = {("x", "a"): [100, 104], ("x", "b"): [101, 101], ("y", "a"): [198, 198], ("y", "b"): [200, 208]}
    comparison = of_values(values, {"x": 100, "y": 200}, {"x": [20, 5], "y": [100, 5]})
    table = size_table(comparison, *comparison.gap_bases())
    assert [row[1:] for row in table.rows] == [
        ["1", "0.00", "2.00", "2.83", "1.00", "1.00", "0.00"],
        ["1", "-1.00", "-1.00", "0.00", "0.00", "2.00", "2.83"],
        ["2", "-0.50", "0.50", "1.41", "0.50", "1.50", "1.41"],
    ]
    assert "| 1 | **0.00** | 2.00 | 2.83 | 1.00 | **1.00** | 0.00 |" in table.markdown()
    assert "| a Best | a Mean | a SD | b Best |" in table.markdown()
    assert r"100$\times$5 & 1 & \textbf{$-$1.00} & \textbf{$-$1.00} & 0.00 &" in table.latex()
    assert r"\multicolumn{3}{c}{b} \\" + "\n" + r"\cmidrule(lr){3-5}\cmidrule(lr){6-8}" in table.latex()


def test_a_table_that_is_wider_than_a_page_is_split_in_latex_and_keeps_its_bold():
    comparison = of_values({("x", name * 30): [110 - n] * 2 for n, name in enumerate("abc")})
    first, second = size_table(comparison, *comparison.gap_bases()).latex().split("by size, continued")
    assert ("b" * 30 in first, "c" * 30 in first, "textbf" in first) == (True, False, False)
    assert r"Unknown & 1 & \textbf{0.00} & \textbf{0.00} & 0.00 \\" in second


def test_times_to_target_come_from_the_traces():
    traces = {("x", "s", 1): [(1, 120), (3, 101), (4, 100)], ("x", "s", 2): [(2, 102)], ("x", "s", 3): []}
    comparison = compare(traces, {"x": 100})
    assert comparison.seconds_to(np.array([101.0])).tolist() == [3, np.inf, np.inf]
    assert "reached the reference + 1% by" in charts(comparison)[1].note


def test_a_campaign_writes_each_figure_as_svg_and_pdf(shops, tmp_path):
    options = {"grid": {"angle": [0, 30, 60]}, "iterations": 1, "out": tmp_path}
    runs = metasched.campaign(shops, plugins.Dial, baseline="dial:angle=0", **options)
    figures = {path.name: path.read_bytes() for path in (tmp_path / "figures").iterdir()}
    for name in ("ablation", "ranks", "quality-best-found", "time-to-target", "profile"):
        assert b"<svg" in figures.pop(f"{name}.svg")
        pdf = figures.pop(f"{name}.pdf")
        assert (pdf[:4], b"/Type3" in pdf) == (b"%PDF", False)
    assert not figures
    assert "Friedman's test" in runs.attrs["summary"]
    assert "<b>0.00</b>" in (tmp_path / "report.html").read_text()
    assert metasched.ablation(tmp_path, "dial:angle=60", "dial:angle=0").wins == 2
