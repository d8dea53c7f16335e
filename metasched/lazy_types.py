"""Types of heavy libraries, for annotations. Only `typing.get_type_hints` makes them load their library."""

from importlib import import_module
from typing import TYPE_CHECKING, Any, ForwardRef

__all__ = ["Axes", "DataFrame"]


class _LazyModule:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, name: str) -> Any:
        # Tools probe all that a module holds for special names, which must not load the library.
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(import_module(self._name), name)


if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame
else:
    axes = _LazyModule("matplotlib.axes")
    pandas = _LazyModule("pandas")
    Axes = ForwardRef("axes.Axes", module=__name__)
    DataFrame = ForwardRef("pandas.DataFrame", module=__name__)
