"""A table for a terminal, as Markdown and as LaTeX."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

# So many small characters fit across 16 cm.
_PAGE_CHARACTERS = 100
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
    number of columns that it spans. A terminal shows neither. A table that has `key_columns` is split in
    LaTeX if it is wider than a page, and each part repeats so many first columns.
    """

    title: str
    note: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    bold: Collection[tuple[int, int]] = ()
    groups: Sequence[tuple[str, int]] = ()
    key_columns: int = 0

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
        first, *others = self._parts()
        continued = (part._replace(title=f"{self.title}, continued", note="") for part in others)
        return "\n".join(part._longtable() for part in (first, *continued))

    def _parts(self) -> Iterator["Table"]:
        """Split the table between its groups of columns, so that each part fits on a page."""
        if not self.key_columns:
            yield self
            return
        widths = [2 + max(map(len, column)) for column in zip(self.headings, *self.rows, strict=True)]
        keys = range(self.key_columns)
        groups = self.groups or [("", self.key_columns), *[("", 1)] * (len(widths) - self.key_columns)]
        columns, kept, used = [*keys], [groups[0]], sum(widths[: self.key_columns])
        for (name, span), end in list(zip(groups, accumulate(span for _, span in groups), strict=True))[1:]:
            width = max(2 + len(name), sum(widths[end - span : end]))
            if used + width > _PAGE_CHARACTERS and len(kept) > 1:
                yield self._with_columns(columns, kept)
                columns, kept, used = [*keys], [groups[0]], sum(widths[: self.key_columns])
            columns += range(end - span, end)
            kept.append((name, span))
            used += width
        yield self._with_columns(columns, kept)

    def _with_columns(self, columns: list[int], groups: list[tuple[str, int]]) -> "Table":
        return self._replace(
            headings=[self.headings[place] for place in columns],
            rows=[[row[place] for place in columns] for row in self.rows],
            bold={(line, columns.index(place)) for line, place in self.bold if place in columns},
            groups=groups if self.groups else (),
        )

    def _longtable(self) -> str:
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
