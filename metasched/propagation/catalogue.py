"""The rules by name, from cheap to dear. Each is imported when asked for, since some load SciPy."""

from functools import partial
from importlib import import_module

from metasched.errors import unknown_name
from metasched.propagation.loop import Loop
from metasched.propagation.state import Rule

_HOMES: dict[str, tuple[str, str, dict[str, int]]] = {
    "differences": ("linking", "link_differences", {}),
    "time-table": ("disjunctive", "time_table", {}),
    "disjunctive": ("disjunctive", "disjunctive", {}),
    "cumulative-time-table": ("cumulative.time_table", "time_table", {}),
    "cumulative-disjunctive": ("cumulative.disjunctive", "disjunctive", {}),
    "2-job": ("job_tuples", "prune_tuples", {"size": 2, "filtered": False}),
    "edge-finding": ("edge_finding", "edge_finding", {}),
    "not-first": ("not_first", "not_first_not_last", {}),
    "preemptive-edge-finding": ("cumulative.elastic", "preemptive_edge_finding", {}),
    "fully-elastic": ("cumulative.elastic", "fully_elastic", {}),
    "cumulative-edge-finding": ("cumulative.edge_finding", "edge_finding", {}),
    "extended-edge-finding": ("cumulative.edge_finding", "extended_edge_finding", {}),
    "cumulative-not-first": ("cumulative.not_first", "not_first_not_last", {}),
    "partially-elastic": ("cumulative.energetic", "partially_elastic", {}),
    "energetic-pairs": ("cumulative.energetic", "energetic_pairs", {}),
    "cumulative-energetic": ("cumulative.energetic", "energetic", {}),
    "counting": ("counting", "counting", {}),
    "relative-windows": ("relative_windows", "relative_windows", {}),
    "energetic": ("energetic", "energetic", {}),
    "3-job": ("job_tuples", "prune_tuples", {"size": 3}),
    "4-job": ("job_tuples", "prune_tuples", {"size": 4}),
    "flow": ("flow", "flow", {}),
    "preemptive-flow": ("cumulative.flow", "flow", {}),
    "preemptive-flow-ends": ("cumulative.flow", "flow_ends", {}),
    "preemptive-flow-arcs": ("cumulative.flow", "flow_arcs", {}),
    "flow-residues": ("flow_extensions", "residues", {}),
    "flow-densities": ("flow_extensions", "densities", {}),
    "unbroken-task": ("partial_preemption", "one_task_unbroken", {}),
    "unbroken-links": ("partial_preemption", "prune_by_task", {}),
    "unbroken-job": ("partial_preemption", "prune_by_job", {}),
    "lp": ("time_indexed", "time_indexed", {}),
    "lp-lifted": ("facets.cutting", "refute_by_cuts", {"rounds": 0}),
    "lp-cuts": ("facets.cutting", "refute_by_cuts", {"rounds": 6}),
}
RULES = tuple(_HOMES)


def rules_named(names: str) -> dict[str, Rule]:
    """From names with commas between them, in any order."""
    wanted = names.replace(",", " ").split()
    for name in wanted:
        if name not in _HOMES:
            raise unknown_name("rule", name, RULES)
    return {
        name: partial(getattr(import_module(f"metasched.propagation.{module}"), function), **options)
        for name, (module, function, options) in _HOMES.items()
        if name in wanted
    }


def loop_of(names: str) -> Loop:
    return Loop(rules_named(names))
