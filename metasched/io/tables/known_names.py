"""The names in further tables. Those are kept for all products, so some rows may not apply."""

from collections.abc import Collection

from metasched.errors import quoted, unknown_name
from metasched.io.tables.columns import plain_word
from metasched.io.tables.records import CellReader, notice
from metasched.model.operation import NO_MACHINE

_EVERY_MACHINE = ("*", "all", "All", "ALL")


class KnownNames:
    """A name that differs from a known one only in case or punctuation is a slip. Others are set aside."""

    def __init__(self, reader: CellReader, kind: str, known: Collection[str]) -> None:
        self._reader, self._kind, self._known = reader, kind, known
        self._plain = {plain_word(name): name for name in known}
        self._unused: dict[str, None] = {}

    def admits(self, name: str, index: int) -> bool:
        if name in self._known:
            return True
        if twin := self._plain.get(plain_word(name)):
            self._reader.faults.add(self._reader.table.place(index), unknown_name(self._kind, name, [twin]))
        else:
            self._unused[name] = None
        return False

    def meant_by(self, machine: str, index: int) -> Collection[str]:
        if machine in _EVERY_MACHINE and machine not in self._known:
            return [name for name in self._known if name != NO_MACHINE]
        return [machine] if self.admits(machine, index) else []

    def notice_unused(self) -> None:
        # A job with a bad cell is missing, and its machines with it.
        if self._unused and not self._reader.faults.count:
            table = self._reader.table
            listed = ", ".join(map(quoted, list(self._unused)[:20]))
            place = table.place(table.columns.header)
            notice(f"{place}: no job has the {self._kind} {listed}, so its rows are not used")
