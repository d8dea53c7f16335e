"""The outputs of a study: a page, `trials.csv` and `best.toml`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from metasched.io.cells import csv_lines
from metasched.io.settings import dump_params
from metasched.io.text import replace_file
from metasched.report.page import Chart, page
from metasched.report.summary import counted
from metasched.report.tables import Table
from metasched.runtime.parameters import as_plain
from metasched.tuning.importance import LEAST_TRIALS
from metasched.tuning.limits import budget_in_words
from metasched.tuning.outcome import Tuning
from metasched.tuning.plan import Configuration, Plan
from metasched.tuning.resuming import version_notices
from metasched.tuning.setting import FIRST_RELEASE, Setting
from metasched.tuning.space import in_words
from metasched.tuning.verdict import Verdict

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def write_outputs(folder: Path, tuning: Tuning, setting: Setting, verdict: Verdict | None) -> None:
    """Write `best.toml`, `trials.csv` and `report.html` into the folder."""
    plan = setting.plan
    (name,) = plan.configs
    # A function cannot be written, and is left to the caller.
    plain = {key: value for key, value in tuning.params.items() if not callable(value) and value is not None}
    comment = " ".join([f"For {name}.", tuning.finding, *caveats(tuning)])
    replace_file(folder / "best.toml", dump_params(plain, comment).encode())
    rows = tuning.trials.to_numpy(object, na_value="").tolist()
    replace_file(folder / "trials.csv", csv_lines([tuning.trials.columns, *rows]))
    sections: list[Table | Chart] = [_parameter_table(tuning, setting)]
    if verdict is not None:
        sections.append(_gain_table(verdict, tuning.baseline))
    note = (
        f"The mean gap to {tuning.baseline} on the runs of the tuning, which flatters the winner. "
        "Lower is better."
    )
    if setting.version == FIRST_RELEASE:
        note += f" Version {FIRST_RELEASE} began this study, so these gaps are shares of the larger value."
    sections.append(Chart("Trials", note, partial(_draw_trials, tuning, len(plan.runs()))))
    lead = [tuning.finding, *caveats(tuning), _method(tuning, plan)]
    lead += [f"This study {notice}." for notice in version_notices([setting.version])]
    replace_file(folder / "report.html", page(f"Tuning {name}", lead, sections))


def caveats(tuning: Tuning) -> list[str]:
    """Say what the finding does not show, and what `best.toml` lacks."""
    fixed = ["The fixed parameters held in every run, so the defaults without them were not compared."]
    return fixed * bool(tuning.fixed) + [
        f"best.toml cannot hold the function {as_plain(value)}: give it as {name} yourself."
        for name, value in tuning.params.items()
        if callable(value)
    ]


def _method(tuning: Tuning, plan: Plan) -> str:
    trials = len(tuning.trials)
    failed = int((tuning.trials["failure"] != "").sum())
    return (
        f"{counted(trials, 'trial')} on {counted(len(plan.problems), 'instance')} with "
        f"{counted(len(plan.seeds), 'seed')}, each run for {budget_in_words(plan.limits._asdict())}. "
        f"They took {tuning.trials['runs'].sum():,} of {trials * len(plan.runs()):,} possible runs. "
        f"Trial {tuning.trial} won." + (f" {failed} failed: trials.csv says why." if failed else "")
    )


def _parameter_table(tuning: Tuning, setting: Setting) -> Table:
    defaults = Configuration(setting.baseline.solver, {}).description()["params"]
    baseline = setting.baseline.description()["params"]
    when = {name: f", if {words}" for name, words in setting.rules.conditions_in_words().items()}
    rows = [
        [
            name,
            in_words(setting.space[name]) + when.get(name, "") if name in setting.space else "fixed",
            _shown(defaults[name]),
            _shown(baseline[name]),
            _shown(as_plain(tuning.params.get(name, baseline[name]))),
            _importance(tuning, name),
        ]
        for name in dict.fromkeys([*tuning.importances, *setting.space, *tuning.fixed])
    ]
    note = (
        "Importance is the share of the variance in the trials' ranks that only this parameter predicts, "
        f"with its 95% interval. It takes {LEAST_TRIALS} trials, and is not shown if the interval reaches 0."
    )
    if forbidden := setting.rules.forbidden_in_words():
        note += f" Forbidden: {'; '.join(forbidden)}."
    headings = ["Parameter", "Searched", "Default", "Baseline", "Tuned", "Importance"]
    return Table("Parameters", note, headings, rows, 2)


def _importance(tuning: Tuning, name: str) -> str:
    if name not in tuning.importances:
        return "-"
    low, high = tuning.importance_intervals[name]
    share = f"{tuning.importances[name]:.0%}" if low > 0 else "not shown"
    return f"{share} ({low:.0%} to {high:.0%})"


def _gain_table(verdict: Verdict, baseline: str) -> Table:
    rows = [
        [name, *(f"{figure:+.2f}" for figure in (gains.mean(), gains.min(), gains.max()))]
        for name, gains in zip(verdict.instances, verdict.gains, strict=True)
    ]
    note = "By how much the tuned parameters lower the value on new seeds, in percent of the baseline's mean."
    return Table(f"Against {baseline}", note, ["Instance", "Mean gain", "Least", "Most"], rows)


def _shown(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _draw_trials(tuning: Tuning, cases: int, ax: "Axes") -> None:
    trials = tuning.trials[tuning.trials["failure"] == ""]
    whole, cut = trials[trials["runs"] == cases], trials[trials["runs"] < cases]
    ax.plot(cut["trial"], cut["gap"], "x", color="0.55", label="Ended early")
    ax.plot(whole["trial"], whole["gap"], "o", color="C0", label="Ran all cases")
    best = np.minimum.accumulate(trials["gap"].where(trials["runs"] == cases, np.inf))
    ax.step(trials["trial"], best, where="post", color="C1", label="Best so far")
    ax.set(xlabel="Trial", ylabel="Gap to the baseline (%)")
    ax.locator_params(axis="x", integer=True)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
