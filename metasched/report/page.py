"""A report as one HTML file that needs nothing else."""

import base64
import io
from collections.abc import Callable, Sequence
from importlib.resources import files
from typing import TYPE_CHECKING, Any, NamedTuple

from metasched.errors import ignoring
from metasched.report.tables import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# That of a paper's text, so that a figure's letters keep their size there.
_WIDTH_INCHES = 6.3
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_STYLE: dict[Any, Any] = {
    # Users' names are not formulas.
    "text.parse_math": False,
    "font.size": 9,
    # TrueType, since publishers refuse Type 3 fonts.
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "metasched",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "0.92",
    "legend.frameon": False,
}


class Chart(NamedTuple):
    """A chart on a page. `draw` fills its axes, and `height` is in inches.

    `name` is that of its files, and `svg` its picture if it has been drawn already.
    """

    title: str
    note: str
    draw: Callable[["Axes"], None]
    height: float = 2.8
    name: str = ""
    svg: bytes | None = None

    def images(self, formats: Sequence[str]) -> dict[str, bytes]:
        """Render the chart in each of the formats "svg" and "pdf" that is asked for."""
        import matplotlib
        from matplotlib.figure import Figure

        images = {}
        # The browser sets the text, and has more fonts.
        with ignoring(message="Glyph .* missing"), matplotlib.rc_context(_STYLE):
            figure = Figure(figsize=(_WIDTH_INCHES, self.height), layout="constrained")
            self.draw(figure.add_subplot())
            for format in formats:
                figure.savefig(image := io.BytesIO(), format=format, metadata=_UNDATED[format])
                images[format] = image.getvalue()
        return images

    def address(self) -> str:
        """Return the chart as a data URL, for an image's source."""
        return (
            "data:image/svg+xml;base64," + base64.b64encode(self.svg or self.images(["svg"])["svg"]).decode()
        )


def page(
    title: str, lead: Sequence[str], sections: Sequence[Table | Chart], warnings: Sequence[str] = ()
) -> bytes:
    """Render a page. The first paragraph of the lead stands out, and so do the warnings."""
    from jinja2 import Environment

    source = files("metasched.report").joinpath("page.html").read_text(encoding="utf-8")
    template = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True).from_string(source)
    text = template.render(title=title, lead=lead, sections=sections, warnings=warnings)
    return text.encode(errors="replace")
