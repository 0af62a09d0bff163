"""Send back one sheet of a workbook as CSV.

Input: a line of JSON settings, then the workbook. Output: a line of JSON about the sheets, then the CSV.
"""

import csv
import io
import json
import sys
from typing import Any


def _text(value: object, decimal: str) -> str:
    if not isinstance(value, float):
        return str(value).replace("\r", "").replace("\0", "")
    text = repr(value).removesuffix(".0")
    # A fourth decimal, so that 1.234 cannot be taken for a thousand.
    return (text + "0" if text[-4:-3] == "." and "e" not in text else text).replace(".", decimal)


def _fill_down(rows: list[list[Any]], ranges: list[Any], top: int, left: int) -> int:
    """Give each row of a cell that is merged downwards its value. Returns the number of such cells."""
    filled, free = 0, dict[int, int]()
    for (first, column), (last, _) in sorted(ranges):
        # Ranges that overlap are not valid, and could take for ever.
        if free.get(column, top) <= first < min(last, top + len(rows)) and 0 <= column - left < len(rows[0]):
            value, free[column] = rows[first - top][column - left], last + 1
            # A tall title has nothing beside it.
            below = [row for row in rows[first - top + 1 : last - top + 1] if any(cell != "" for cell in row)]
            for row in below:
                row[column - left] = value
            filled += bool(below)
    return filled


def main() -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    settings = json.loads(sys.stdin.buffer.readline())
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    found = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets = [sheet.name for sheet in sorted(found, key=lambda s: s.visible != SheetVisibleEnum.Visible)]
    wanted = settings["sheet"]
    names = [name for at, name in enumerate(sheets) if wanted in (at, name.lower())]
    names = names or [name for at, name in enumerate(sheets) if wanted == str(at)]
    with open(sys.stdout.fileno(), "w", encoding="utf-8", newline="", closefd=False) as out:
        if not names:
            out.write(json.dumps({"sheets": sheets, "sheet": None}) + "\n")
            return
        sheet = book.get_sheet_by_name(names[0])
        top, left = sheet.start or (0, 0)
        rows = sheet.to_python(skip_empty_area=True) if sheet.height * sheet.width <= settings["cells"] else []
        merged = _fill_down(rows, sheet.merged_cell_ranges or [], top, left)
        about = {"sheets": sheets, "sheet": names[0], "top": top, "merged": merged}
        out.write(json.dumps(about | {"shape": (sheet.height, sheet.width)}) + "\n")
        writer = csv.writer(out, lineterminator="\n")
        for row in rows:
            writer.writerow([_text(value, settings["decimal"]) for value in row])
            settings["bytes"] -= sum(len(value) for value in row if isinstance(value, str))
            if settings["bytes"] < 0:
                raise MemoryError


if __name__ == "__main__":
    main()
