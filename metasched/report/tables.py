"""A table for a terminal, as Markdown and as LaTeX."""

import re
from collections.abc import Callable, Collection, Sequence
from itertools import accumulate
from typing import NamedTuple

_LATEX_WORDS = {"\\": "textbackslash", "~": "textasciitilde", "^": "textasciicircum"}
_LATEX_WORDS |= {"<": "textless", ">": "textgreater", "|": "textbar"}
_LATEX = str.maketrans(
    {mark: f"\\{mark}" for mark in "&%$#_{}"}
    | {mark: f"\\{word}{{}}" for mark, word in _LATEX_WORDS.items()}
    | {"\N{MULTIPLICATION SIGN}": r"$\times$"}
    # After a line break, these would be read as its options.
    | {mark: f"{{{mark}}}" for mark in "[]*"}
)


class Table(NamedTuple):
    """A table of a report. The first `text_columns` columns hold names, and the others numbers.

    `bold` has the (row, column) of each bold cell. `groups` are headings above the others, each with the
    number of columns that it spans. A terminal shows neither.
    """

    title: str
    note: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    bold: Collection[tuple[int, int]] = ()
    groups: Sequence[tuple[str, int]] = ()

    def text(self) -> str:
        """Lay the table out in aligned columns for a terminal."""
        rows = [[printable(cell) for cell in row] for row in (self.headings, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        forms = [f"{'<' if place < self.text_columns else '>'}{width}" for place, width in enumerate(widths)]
        return "\n".join("  ".join(map(format, row, forms)) for row in rows)

    def markdown(self) -> str:
        """Write the table as a Markdown section. It has one line of headings, so each names its group."""
        rule = ["---" if place < self.text_columns else "---:" for place in range(len(self.headings))]
        above = [group for group, span in self.groups for _ in range(span)] or [""] * len(self.headings)
        headings = [
            _in_markdown(f"{group} {own}" if group else own)
            for group, own in zip(above, self.headings, strict=True)
        ]
        rows = self._cells(lambda _, cell: _in_markdown(cell), "**{}**")
        lines = [f"| {' | '.join(row)} |" for row in (headings, rule, *rows)]
        return "\n".join([f"## {self.title}", "", _in_markdown(self.note), "", *lines, ""])

    def latex(self) -> str:
        """Write the table as LaTeX, which needs the packages booktabs and longtable."""
        columns = "l" * self.text_columns + "r" * (len(self.headings) - self.text_columns)
        cells = self._cells(self._latex_cell, r"\textbf{{{}}}")
        head, *rows = (" & ".join(row) + r" \\" for row in (map(_in_latex, self.headings), *cells))
        opening = [
            r"{\small\setlength{\tabcolsep}{4pt}\setlength{\LTcapwidth}{\linewidth}",
            rf"\begin{{longtable}}{{{columns}}}",
            rf"\caption{{{_in_latex(f'{self.title}. {self.note}'.strip())}}} \\",
        ]
        heading = [r"\toprule", *self._latex_groups(), head, r"\midrule"]
        repeated = [*heading, r"\endfirsthead", *heading, r"\endhead"]
        return "\n".join([*opening, *repeated, *rows, r"\bottomrule", r"\end{longtable}}", ""])

    def _cells(self, escape: Callable[[int, str], str], bold: str) -> list[list[str]]:
        """Escape each cell by its column and text, and put those that are bold into this template."""
        return [
            [
                (bold if (line, place) in self.bold else "{}").format(escape(place, cell))
                for place, cell in enumerate(row)
            ]
            for line, row in enumerate(self.rows)
        ]

    def _latex_cell(self, place: int, cell: str) -> str:
        text = _in_latex(cell)
        return text if place < self.text_columns else re.sub(r"-(?=\d)", "$-$", text)

    def _latex_groups(self) -> list[str]:
        if not self.groups:
            return []
        cells = (rf"\multicolumn{{{span}}}{{c}}{{{_in_latex(group)}}}" for group, span in self.groups)
        ends = accumulate(span for _, span in self.groups)
        rules = (
            rf"\cmidrule(lr){{{end - span + 1}-{end}}}"
            for (group, span), end in zip(self.groups, ends, strict=True)
            if group
        )
        return [" & ".join(cells) + r" \\", "".join(rules)]


def printable(text: str) -> str:
    """Replace each character that cannot be printed by a space."""
    return text if text.isprintable() else "".join(mark if mark.isprintable() else " " for mark in text)


def _in_markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", printable(text))


def _in_latex(text: str) -> str:
    return printable(text).translate(_LATEX)
