"""A campaign's report: one page, its tables as Markdown and LaTeX, and its figures as SVG and PDF."""

from typing import Any, NamedTuple

import numpy as np

from metasched.io.text import replace_file
from metasched.report.page import Chart, page
from metasched.report.summary import counted
from metasched.report.tables import Table
from metasched.tuning import campaign_tables
from metasched.tuning.ablations import ablation_finding, ablation_table, contrasts
from metasched.tuning.campaign_charts import ablation_chart, charts, rank_chart
from metasched.tuning.comparison import Comparison
from metasched.tuning.folder import FIGURE_FORMATS, Folder
from metasched.tuning.limits import budget_in_words
from metasched.tuning.reference_checks import reference_doubts
from metasched.tuning.size_table import size_table
from metasched.tuning.statistics import SIGNIFICANCE, PairedTest, friedman_test, paired_tests, ranks

_LATEX_PREAMBLE = "% These tables need \\usepackage{booktabs,longtable}.\n"


class Report(NamedTuple):
    """What a report has for the terminal: a `summary`, and the `doubts` about reference values."""

    summary: str
    doubts: list[str]


def write_report(folder: Folder, baseline: str | None = None) -> Report:
    """Write the page, the tables and the figures. An ablation compares the other solvers with `baseline`."""
    if not folder.records:
        return Report("No run has finished.", [])
    comparison = Comparison(folder)
    ablation, two_way_finding = _ablation(comparison, baseline)
    # Two solvers are tested only in their ablation, so that a paper does not get two p-values for them.
    tests = paired_tests(comparison.scores()) if comparison.common.any() and two_way_finding is None else []
    doubts = reference_doubts(comparison)
    warnings = [f"Warning: {doubt}." for doubt in doubts]
    finding = two_way_finding or _finding(comparison, tests)
    overview = campaign_tables.solver_table(comparison)
    failures = campaign_tables.failure_table(comparison)
    sizes = [size_table(comparison, basis) for basis in comparison.gap_bases() if basis.covered.any()]
    diagram, rank_findings = _friedman(comparison)
    results: list[Table | Chart] = [
        *sizes,
        *ablation,
        *_with_rows(campaign_tables.significance_table(comparison, tests)),
        *diagram,
        *charts(comparison),
        *_with_rows(*campaign_tables.instance_tables(comparison)),
    ]
    details = _with_rows(failures, campaign_tables.parameter_table(folder.manifest))
    findings = [finding, *rank_findings]
    method = _method(comparison, folder.manifest.budget)
    lead = [*findings, method, _versions(comparison, folder)]
    sections = _write_figures(folder, [overview, *results, *details])
    replace_file(folder.report_file, page(f"Campaign {folder.path.resolve().name}", lead, sections, warnings))
    # The tables are copied into papers without the page, so they carry its statements too.
    first = overview._replace(note=" ".join([method, overview.note, *rank_findings, *warnings]))
    _write_tables(folder, [first, *(table for table in results if isinstance(table, Table))])
    failed = [f"Failed runs: {failures.note} The first: {failures.rows[0][-1]}"] if failures.rows else []
    lines = [overview.text(), "", campaign_tables.gaps_in_words(comparison), *findings, *failed]
    files = [folder.csv_file, folder.report_file, folder.markdown_file, folder.latex_file]
    files += [folder.figures] * folder.figures.is_dir()
    return Report("\n".join([*lines, f"Written: {', '.join(map(str, files))}"]), doubts)


def _with_rows(*tables: Table) -> list[Table]:
    return [table for table in tables if table.rows]


def _write_tables(folder: Folder, tables: list[Table]) -> None:
    for path, texts in (
        (folder.markdown_file, [table.markdown() for table in tables]),
        (folder.latex_file, [_LATEX_PREAMBLE, *(table.latex() for table in tables)]),
    ):
        replace_file(path, "\n".join(texts).encode(errors="replace"))


def _write_figures(folder: Folder, sections: list[Table | Chart]) -> list[Table | Chart]:
    """Write each chart as files, and return the sections with their charts drawn, ready for the page."""
    written = set()
    drawn: list[Table | Chart] = []
    for section in sections:
        if isinstance(section, Chart):
            folder.figures.mkdir(exist_ok=True)
            images = section.images(FIGURE_FORMATS)
            for extension, image in images.items():
                written.add(path := folder.figures / f"{section.name}.{extension}")
                replace_file(path, image)
            section = section._replace(svg=images["svg"])
        drawn.append(section)
    # A figure of fewer runs would pass for one of these.
    for path in set(folder.figure_files()) - written:
        path.unlink(missing_ok=True)
    return drawn


def _ablation(comparison: Comparison, baseline: str | None) -> tuple[list[Table | Chart], str | None]:
    """Return the ablation's table and chart, and its finding if there are only two solvers.

    Of two, the first is the default baseline.
    """
    names = comparison.solvers
    baseline = names[0] if baseline is None and len(names) == 2 else baseline
    settings = [name for name in names if name != baseline]
    if (
        baseline is None
        or np.isnan(comparison.values).all()
        or not (rows := contrasts(comparison, settings, baseline))
    ):
        return [], None
    finding = ablation_finding(rows[-1], settings[0], baseline) if len(settings) == 1 else None
    return [ablation_table(rows, settings, baseline), ablation_chart(rows, baseline)], finding


def _friedman(comparison: Comparison) -> tuple[list[Chart], list[str]]:
    """Return the critical-difference diagram and Friedman's test in words, if there is enough to rank."""
    instances, solvers = (scores := comparison.scores()).shape
    if instances < 2 or solvers < 3:
        return [], []
    test = friedman_test(scores)
    outcome = "shows" if test.p <= SIGNIFICANCE else "does not show"
    finding = (
        f"Friedman's test {outcome} that the solvers' ranks differ (chi-squared = {test.statistic:.2f} with "
        f"{solvers - 1} degrees of freedom, p = {test.p:.2g}). "
        f"Nemenyi's critical difference is {test.critical_difference:.2f}."
    )
    return [rank_chart(comparison, test)], [finding]


def _finding(comparison: Comparison, tests: list[PairedTest]) -> str:
    """Say which solver ranks first, and whether its lead is significant."""
    names = comparison.solvers
    if np.isnan(comparison.values).all():
        return "No run has a schedule."
    if len(names) == 1:
        return f"Only {names[0]} has run, so there is nothing to compare it with."
    if not tests:
        return "There is no instance on which every solver has run, so they are not compared."
    mean_ranks = ranks(comparison.scores()).mean(axis=0)
    leader = int(mean_ranks.argmin())
    beaten = {
        test.second if test.is_first_ahead else test.first
        for test in tests
        if test.p <= SIGNIFICANCE and leader == (test.first if test.is_first_ahead else test.second)
    }
    rivals = [name for solver, name in enumerate(names) if solver != leader and solver not in beaten]
    if (mean_ranks == mean_ranks[leader]).sum() > 1:
        return "No solver ranks first alone."
    if not rivals:
        return f"{names[leader]} ranks first, and is significantly better than each other solver."
    return f"{names[leader]} ranks first, but is not shown to be better than {', '.join(rivals)}."


def _method(comparison: Comparison, budget: dict[str, Any]) -> str:
    instances = len(comparison.instances)
    text = (
        f"{counted(len(comparison.records), 'run')} of {counted(len(comparison.solvers), 'solver')} on "
        f"{counted(instances, 'instance')}, each for {budget_in_words(budget)}."
    )
    if left_out := instances - int(comparison.common.sum()):
        text += f" Comparisons leave out {counted(left_out, 'instance')}"
        text += " without a schedule or a run of each solver."
    return text


def _versions(comparison: Comparison, folder: Folder) -> str:
    pairs = {pair for record in comparison.records for pair in record["versions"].items()}
    plugins = folder.plugin_versions()
    pairs |= {(name, " and ".join(versions)) for name, versions in plugins.items()}
    text = "Versions: " + ", ".join(sorted(f"{name} {version}" for name, version in pairs)) + "."
    is_mixed = len(folder.versions()) > 1
    return (
        text + " The runs come from different versions of metasched, which may search differently." * is_mixed
    )
