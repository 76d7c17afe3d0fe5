"""Workbooks of each kind, and cells far from the table."""

import datetime as dt
import io
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from support.files import assert_panel, notes

import wenet

openpyxl = pytest.importorskip("openpyxl")
pytest.importorskip("python_calamine")

CASES = Path(__file__).parent / "cases"
DAYS = list(pd.bdate_range("2021-03-01", periods=30).date)


def xlsx(*strays):
    book = openpyxl.Workbook()
    for row in [["Date", 7203, True], *([day, 10.5, 20] for day in DAYS)]:
        book.active.append(row)
    for cell in strays:
        book.active[cell] = "x"
    book.save(file := io.BytesIO())
    return io.BytesIO(file.getvalue())


def ods(below=""):
    def row(*cells):
        return f"<table:table-row>{''.join(cells)}</table:table-row>"

    def cell(kind, attribute, value):
        opening = f'<table:table-cell office:value-type="{kind}" office:{attribute}="{value}">'
        return f"{opening}<text:p>{value}</text:p></table:table-cell>"

    rows = row(*(cell("string", "string-value", label) for label in ("Date", "A")))
    rows += row(cell("date", "date-value", dt.date(2021, 3, 1)), cell("float", "value", 10.5))
    content = f'<table:table table:name="S">{rows}{below}</table:table>'
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f"<office:spreadsheet>{content}</office:spreadsheet>")
    return io.BytesIO(file.getvalue())


def test_an_old_excel_file_gives_what_its_text_does():
    expected = wenet.read_prices(CASES / "prices.csv")[:6]
    pd.testing.assert_frame_equal(wenet.read_prices(CASES / "old_excel.xls"), expected)


@pytest.mark.parametrize("cell", ["XFD1", "XFD9", "A1048576", "XFD1048576", "Z1", "Z5", "A90"])
def test_a_stray_cell_is_passed_over(cell):
    prices = wenet.read_prices(xlsx(cell))
    assert_panel(prices, DAYS, {"7203": [10.5] * 30, "TRUE": [20] * 30})
    assert cell in notes(prices) or len(cell) < 5


def test_many_far_cells_are_refused_before_memory_is_taken():
    with pytest.raises(wenet.InputError, match="the cell XFD5029"):
        wenet.read_prices(xlsx(*(f"XFD{5000 + n}" for n in range(30))))


def test_an_open_document_may_be_padded_but_not_reach_far():
    padding = (
        '<table:table-row table:number-rows-repeated="4998">'
        '<table:table-cell table:number-columns-repeated="16383"/>{}</table:table-row>'
    )
    assert_panel(wenet.read_prices(ods(padding.format(""))), DAYS[:1], {"A": [10.5]})
    far = '<table:table-cell office:value-type="float" office:value="1"/>'
    with pytest.raises(wenet.InputError, match="the cell XFD5000"):
        wenet.read_prices(ods(padding.format(far)))
