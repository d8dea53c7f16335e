"""The command `metasched solvers`."""

import inspect
from typing import Annotated

from typer import Argument


def solvers(only: Annotated[str | None, Argument(metavar="NAME", help="Only this one.")] = None) -> None:
    """List the solvers and bounds, what each handles, and its parameters."""
    from metasched.errors import unknown_name
    from metasched.runtime.parameters import specs_of
    from metasched.runtime.plugin_loading import is_reference, load_object
    from metasched.runtime.protocol import params_class
    from metasched.runtime.registry import BOUNDS, all_solvers, implementations, require_protocol

    bounds = {f"bound {name}": method for name, method in all_solvers(BOUNDS).items()}
    named = all_solvers() | bounds
    if only is not None and is_reference(only):
        named = {only: load_object(only)}
        require_protocol(named[only])
    elif only is not None and not (named := {key: one for key, one in named.items() if one.name == only}):
        raise unknown_name("solver or bound", only, [*all_solvers(), *all_solvers(BOUNDS)])
    for name, solver in ((name, one) for name, first in named.items() for one in implementations(first)):
        print(f"{name}: {' '.join(inspect.cleandoc(solver.__doc__ or '').split(chr(10) * 2)[0].split())}")
        print(f"  handles: {', '.join(sorted(solver.traits))}")
        for key, spec in specs_of(params_class(solver)).items():
            allowed = ", ".join(map(str, spec.choices or ())) or " to ".join(map(str, spec.range or ()))
            print(
                f"  {key}={spec.default}" + (f" ({allowed})" if allowed else "") + f"  {spec.help}".rstrip()
            )
        print()
