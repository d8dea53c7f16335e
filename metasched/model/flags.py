"""The options for reading a problem. The command's flags and a campaign plan's keys follow from these."""

from typing import Annotated, Any, NamedTuple, get_type_hints

from metasched.model.objectives import COST_TERMS
from metasched.model.times import Exact


class ReadingOption(NamedTuple):
    """How an option is offered as a flag and a plan's key. `kinds` are its types in a plan file."""

    help: str
    metavar: str = ""
    kinds: tuple[type, ...] = (str,)
    # Only where the flag is not simply the option's name.
    flag: str | None = None


def _table(columns: str) -> ReadingOption:
    return ReadingOption(f"A table: {columns}.", "FILE")


_TIME = (int, float, str)
_BOOLEAN = (bool,)


class ProblemFlags(NamedTuple):
    """The options with which a file was turned into a problem. A saved result records them."""

    max_wait: Annotated[
        Exact | None, ReadingOption("Jobs pause for at most T, where the file sets no limit.", "T", _TIME)
    ] = None
    objective: Annotated[
        str | None, ReadingOption(f"What to minimise: {', '.join(COST_TERMS)}, or FILE.py:function.", "NAME")
    ] = None
    setups: Annotated[str | None, _table("machine, from, to, duration")] = None
    downtime: Annotated[str | None, _table("machine, start, end, and optionally every or days")] = None
    lags: Annotated[
        str | None, _table("from_job, from_operation, to_job, to_operation, min_lag, max_lag")
    ] = None
    resources: Annotated[str | None, _table("resource, capacity")] = None
    interruptible: Annotated[
        bool | None, ReadingOption("Operations may pause, unless they say no.", kinds=_BOOLEAN)
    ] = None
    max_makespan: Annotated[
        str | None, ReadingOption("All must be done by this time or date.", "T", _TIME)
    ] = None
    start: Annotated[str | None, ReadingOption("When the plan begins, such as 2027-03-01T06:00.", "DATE")] = (
        None
    )
    unit: Annotated[
        str | None,
        ReadingOption("What a table's plain numbers count: seconds, minutes, hours, days or weeks.", "NAME"),
    ] = None
    decimal: Annotated[
        str | None, ReadingOption("A table's decimal mark, if its cells leave that open.", "point|comma")
    ] = None
    date_order: Annotated[
        str | None, ReadingOption("How a table writes dates, if its cells leave that open.", "dmy|mdy")
    ] = None
    encoding: Annotated[str | None, ReadingOption("Of a text file. Detected if not given.", "NAME")] = None
    columns: Annotated[
        tuple[tuple[str, str], ...] | None,
        ReadingOption(
            "Say what a table's column holds, as in duration=Zeit. Repeatable.",
            "MEANING=HEADING",
            (dict,),
            "--column",
        ),
    ] = None
    instance: Annotated[
        str | None,
        ReadingOption("Which of the file's instances, counted from 1.", "NAME_OR_NUMBER", (int, str)),
    ] = None
    format: Annotated[
        str | None,
        ReadingOption("Such as csv, json, orlib, taillard, fjsp, psplib or wt. Else detected.", "NAME"),
    ] = None
    strict: Annotated[
        bool | None,
        ReadingOption("Refuse input that would cost a notice.", kinds=_BOOLEAN, flag="--strict/--no-strict"),
    ] = None

    def given(self) -> dict[str, Any]:
        """Return the options that were given, as keyword arguments of `read`."""
        values = {name: value for name, value in self._asdict().items() if value is not None}
        return values | ({"columns": dict(self.columns)} if self.columns else {})


# `no_wait` is recorded as a `max_wait` of 0.
READING_OPTIONS: dict[str, ReadingOption] = {
    "no_wait": ReadingOption("Jobs cannot pause between operations.", kinds=_BOOLEAN),
    **{
        name: hint.__metadata__[0] for name, hint in get_type_hints(ProblemFlags, include_extras=True).items()
    },
}


def overridden(earlier: dict[str, Any], later: dict[str, Any]) -> dict[str, Any]:
    """Merge two sets of options, of which the later wins. Named columns add up, by their meaning."""
    if later.keys() & {"no_wait", "max_wait"}:
        earlier = {name: value for name, value in earlier.items() if name not in ("no_wait", "max_wait")}
    columns = earlier.get("columns", {}) | later.get("columns", {})
    return earlier | later | ({"columns": columns} if columns else {})
