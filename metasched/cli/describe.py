"""The command `metasched describe`."""

from dataclasses import replace

from metasched.cli import options
from metasched.cli.problem_flags import Reading, with_problem_flags, without_reference


@with_problem_flags
def describe(file: options.File, reading: Reading, as_json: options.AsJson = False) -> None:
    """Show how each sheet and column of a file is understood, and what is not used."""
    from metasched.io import files
    from metasched.io.documents import dump_document
    from metasched.runtime.plugin_loading import with_objective

    plain, reference = without_reference(reading)
    description = files.describe(file, **plain)
    description = replace(description, problem=with_objective(description.problem, reference))
    if as_json:
        print(dump_document(description.to_dict(), ascii_only=True), end="")
    else:
        print(description)
