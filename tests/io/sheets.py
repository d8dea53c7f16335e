"""Workbooks for tests."""

import io

import openpyxl

DATED = {"start": "2027-03-01T06:00", "unit": "hours"}


def workbook(change=None, **sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    if change:
        change(book.worksheets[0])
    book.save(content)
    return content.getvalue()
