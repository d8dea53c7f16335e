"""What a study leaves in its folder: a page, `trials.csv` and `best.toml`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from metasched.io.cells import csv_lines
from metasched.io.settings import dump_params
from metasched.io.text import replace_file
from metasched.report.page import Chart, page
from metasched.report.summary import counted
from metasched.report.tables import Table
from metasched.tuning.campaign_report import budget_in_words
from metasched.tuning.outcome import Tuning
from metasched.tuning.plan import Plan
from metasched.tuning.space import Space, in_words
from metasched.tuning.verdict import Verdict

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def write_outputs(folder: Path, tuning: Tuning, plan: Plan, space: Space, verdict: Verdict | None) -> None:
    ((name, defaults),) = plan.entrants.items()
    # A function cannot be written, and is left to the caller.
    plain = {key: value for key, value in tuning.params.items() if not callable(value) and value is not None}
    replace_file(folder / "best.toml", dump_params(plain, f"For {name}. {tuning.finding}").encode())
    rows = tuning.trials.to_numpy(object, na_value="").tolist()
    replace_file(folder / "trials.csv", csv_lines([tuning.trials.columns, *rows]))
    sections: list[Table | Chart] = [_parameter_table(tuning, defaults.description()["params"], space)]
    if verdict is not None:
        sections.append(_gain_table(verdict))
    note = (
        "The mean gap to the defaults on the runs of the tuning, which flatters the winner. Lower is better."
    )
    sections.append(Chart("Trials", note, partial(_draw_trials, tuning, len(plan.runs()))))
    lead = [tuning.finding, _method(tuning, plan)]
    replace_file(folder / "report.html", page(f"Tuning {name}", lead, sections))


def _method(tuning: Tuning, plan: Plan) -> str:
    trials, failed = len(tuning.trials), int((tuning.trials["failure"] != "").sum())
    return (
        f"{counted(trials, 'trial')} on {counted(len(plan.problems), 'instance')} with "
        f"{counted(len(plan.seeds), 'seed')}, each run for {budget_in_words(plan.limits._asdict())}. "
        f"They took {tuning.trials['runs'].sum():,} of {trials * len(plan.runs()):,} possible runs. "
        f"Trial {tuning.trial} won." + (f" {failed} failed: trials.csv says why." if failed else "")
    )


def _parameter_table(tuning: Tuning, defaults: dict[str, Any], space: Space) -> Table:
    rows = [
        [
            name,
            in_words(space[name]),
            _shown(defaults[name]),
            _shown(tuning.params.get(name, defaults[name])),
            f"{100 * tuning.importances[name]:.0f}%" if name in tuning.importances else "-",
        ]
        for name in sorted(space, key=lambda name: -tuning.importances.get(name, 0))
    ]
    note = (
        "Importance is how much a parameter sets the best trials apart (PED-ANOVA, by Watanabe and others)."
    )
    return Table("Parameters", note, ["Parameter", "Searched", "Default", "Tuned", "Importance"], rows, 2)


def _gain_table(verdict: Verdict) -> Table:
    rows = [
        [name, *(f"{figure:+.2f}" for figure in (gains.mean(), gains.min(), gains.max()))]
        for name, gains in zip(verdict.instances, verdict.gains, strict=True)
    ]
    note = "By how many percent the tuned parameters lower the value, over the new seeds."
    return Table("Against the defaults", note, ["Instance", "Mean gain", "Least", "Most"], rows)


def _shown(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _draw_trials(tuning: Tuning, cases: int, ax: "Axes") -> None:
    trials = tuning.trials[tuning.trials["failure"] == ""]
    whole, cut = trials[trials["runs"] == cases], trials[trials["runs"] < cases]
    ax.plot(cut["trial"], cut["gap"], "x", color="0.55", label="Ended early")
    ax.plot(whole["trial"], whole["gap"], "o", color="C0", label="Ran all cases")
    best = np.minimum.accumulate(trials["gap"].where(trials["runs"] == cases, np.inf))
    ax.step(trials["trial"], best, where="post", color="C1", label="Best so far")
    ax.set(xlabel="Trial", ylabel="Gap to the defaults (%)")
    ax.locator_params(axis="x", integer=True)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
