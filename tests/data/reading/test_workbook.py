import datetime
import io
import zipfile
from pathlib import Path

import openpyxl
import pytest

from repmix.data import limits, parse_table, read
from repmix.errors import InputError

ROWS = [["a", "b"], [1.234, 7], [2.125, 950], [3.375, 8]]


def xlsx(sheets, top=1, left=1, corner=False, merged=(), hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for down, row in enumerate(rows, top):
            for across, value in enumerate(row, left):
                sheet.cell(down, across, value)
        for cells in merged:
            sheet.merge_cells(cells)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        if corner:
            sheet["XFD1048576"] = 1
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_a_table_away_from_the_corner_behind_a_cover_sheet():
    day = datetime.date(2024, 1, 31)
    rows = [
        ["Birds"],
        [],
        ["id", "seen", "a", "b"],
        *(["007", day, *row] for row in ROWS[1:]),
        ["008", day, "x", 1],
    ]
    table = parse_table(
        xlsx({"Cover": [["Read me"], ["Birds"], ["Draft"]], "Empty": [], "Data": rows}, top=3, left=2), "b.xlsx"
    )
    data = table.dataset()
    assert (table.sheets, table.sheet) == (("Cover", "Empty", "Data"), "Data")
    assert data.values.tolist() == ROWS[1:]
    assert data.table["id"][0] == "007"
    assert "'seen' (dates)" in " ".join(data.notes)
    assert "'x' in row 4 (line 9 of the file)" in " ".join(data.notes)


def test_choosing_a_sheet():
    content = xlsx({"One": [["c"], [1], [5], [7]], "Two": ROWS, "Empty": []})
    assert parse_table(content, "b", sheet="two", decimal=",").dataset().values.tolist() == ROWS[1:]
    assert parse_table(content, "b", sheet=1).sheet == parse_table(content, "b", sheet="1").sheet == "Two"
    with pytest.raises(InputError, match="no sheet 'Four'; the sheets are 'One', 'Two' and 'Empty'"):
        parse_table(content, "b", sheet="Four")
    with pytest.raises(InputError, match="Sheet 'Empty' is empty"):
        parse_table(content, "b", sheet="Empty")


def test_merged_cells_and_a_hidden_sheet():
    rows = [["Birds"], [], ["Mass", "Bill"], [None, "x", "y"], [9.5, 1, 2], [None, 3, 4.5], [7, 5, 6]]
    merged = ["A1:C2", "A3:A4", "B3:C3", "A5:A6"]
    table = parse_table(xlsx({"Old": ROWS, "New": rows}, merged=merged, hidden=["Old"]), "b")
    assert (table.sheets, table.suggested) == (("New", "Old"), ("Mass", "Bill x", "Bill y"))
    assert table.dataset().values.tolist() == [[9.5, 1, 2], [9.5, 3, 4.5], [7, 5, 6]]


def test_xls_with_formulas():
    """LibreOffice wrote it. The table starts at B3, and column b and the total are formulas."""
    data = read(Path(__file__).with_name("birds.xls"))
    assert (data.columns, data.values.tolist()) == (("a", "b"), ROWS[1:])
    assert data.table["ring"].tolist() == ["007", "=1+1", "Ærø"]
    assert "'seen' (dates)" in data.notes[-1]


def test_ods():
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in ROWS)
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="S">{rows}</table:table>')
    assert parse_table(content.getvalue(), "b.ods").dataset().values.tolist() == ROWS[1:]


@pytest.mark.parametrize("content", [xlsx({"S": ROWS})[:-40], b"\xd0\xcf\x11\xe0" + bytes(600)], ids=["xlsx", "xls"])
def test_damaged_workbooks(content):
    with pytest.raises(InputError, match="cannot be read as a workbook"):
        parse_table(content, "b")


def test_a_stray_cell_in_the_far_corner_does_not_end_the_process():
    with pytest.raises(InputError, match=r"too far apart|limit"):
        parse_table(xlsx({"S": ROWS}, corner=True), "b")


def test_a_workbook_that_unpacks_beyond_the_limit(monkeypatch):
    content = xlsx({"S": ROWS})
    monkeypatch.setattr(limits, "MAX_BYTES", len(content))
    with pytest.raises(InputError, match="once unpacked"):
        parse_table(content, "b")
