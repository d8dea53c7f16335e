"""The tables of set-ups and of capacities."""

from collections.abc import Collection

from metasched.errors import InputError
from metasched.io.tables.known_names import KnownNames
from metasched.io.tables.records import CellReader, is_blank
from metasched.model.builder import Model


def add_setups(
    model: Model, reader: CellReader, machines: Collection[str], families: Collection[str]
) -> None:
    table, places = reader.table, reader.table.columns.places
    table.notice_others(table.columns.others)
    machine_of, before_of, after_of = (reader.field(key, reader.name) for key in ("machine", "from", "to"))
    duration_of, machine = reader.field("duration", reader.duration), None
    known_machines, known_families = (
        KnownNames(reader, "machine", machines),
        KnownNames(reader, "family", families),
    )
    for index, row in table.body():
        machine, duration = machine_of(index, row) or machine, duration_of(index, row)
        pair = before_of(index, row), after_of(index, row)
        if machine is None or is_blank(row[places["duration"]]):
            key = "machine" if machine is None else "duration"
            reader.faults.add(table.place(index, places[key]), f"has no {key}")
        elif duration is not None and all([known_families.admits(name, index) for name in pair if name]):  # noqa: C419
            try:
                for one in known_machines.meant_by(machine, index):
                    model.add_setup(one, *pair, duration)
            except InputError as error:
                reader.faults.add(table.place(index), error)
    known_machines.notice_unused()
    known_families.notice_unused()


def add_resources(model: Model, reader: CellReader, machines: Collection[str]) -> None:
    table, places = reader.table, reader.table.columns.places
    table.notice_others(table.columns.others)
    name_of, capacity_of = reader.field("machine", reader.name), reader.field("capacity", reader.number)
    known = KnownNames(reader, "resource", machines)
    for index, row in table.body():
        name, capacity = name_of(index, row), capacity_of(index, row)
        if name is None:
            reader.faults.add(table.place(index, places["machine"]), "has no resource")
        elif capacity is not None and not known.admits(name, index):
            # It may be the one that a slip in `uses` was meant for.
            model._capacities.setdefault(name, capacity)
        elif capacity is not None:
            try:
                model.add_resource(name, capacity)
            except InputError as error:
                reader.faults.add(table.place(index), error)
    known.notice_unused()
