"""Writing .xlsx files in which text stays text."""

from collections.abc import Iterable
from itertools import chain, count, islice
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from coco_dw.coco.data import TABLES, CocoData, Table
from coco_dw.errors import InputError
from coco_dw.files import atomic_write
from coco_dw.formats.sheets import FORMAT_LABEL, SCALARS_SHEET, WORKBOOK_FORMAT, Row, Sheet
from coco_dw.words import printable

_MOST_ROWS = 1_000_000
_MOST_COLUMNS = 16_384
_BOLD = Font(bold=True)


def write_data(data: CocoData, path: Path) -> None:
    scalars: list[Row] = [
        (label, float(data[label]), table.meaning)
        for label, table in TABLES.items()
        if not table.axes
    ]
    scalars.append((FORMAT_LABEL, WORKBOOK_FORMAT, "Version of this layout; leave it as it is"))
    sheets = [_table_sheet(data, table) for table in TABLES.values() if table.axes]
    write_sheets(path, [*sheets, Sheet(SCALARS_SHEET, ("name", "value", "meaning"), scalars)])


def _table_sheet(data: CocoData, table: Table) -> Sheet:
    values, down = data[table.label], table.axes[0]
    if len(table.axes) == 1:
        rows = zip(_names(data, down), values.tolist(), strict=True)
        return Sheet(table.label, (down, table.label), rows, table.meaning)
    across = table.axes[1]
    if data.size(across) >= _MOST_COLUMNS:
        values, down, across = values.T, across, down
    grid = ((name, *row) for name, row in zip(_names(data, down), values.tolist(), strict=True))
    return Sheet(table.label, (f"{down} \\ {across}", *_names(data, across)), grid, table.meaning)


def _names(data: CocoData, axis: str) -> list[str]:
    """A bare number says little in a heading, and would not show which way round a table is."""
    return [f"{axis.capitalize()} {name}" if name.isdigit() else name for name in data.names[axis]]


def write_sheets(path: Path, sheets: Iterable[Sheet]) -> None:
    sheets = list(sheets)
    if any(len(sheet.headings) > _MOST_COLUMNS for sheet in sheets):
        raise InputError(f"{path}: a sheet cannot hold more than {_MOST_COLUMNS:,} columns")
    with atomic_write(path) as file:
        workbook = Workbook(write_only=True)
        for sheet in sheets:
            _add(workbook, sheet)
        workbook.save(file)


def _add(workbook: Any, sheet: Sheet) -> None:
    """What does not fit on one sheet goes on to 'Plan 2' and so on."""
    rows = iter(sheet.rows)
    for part in count(1):
        first = list(islice(rows, 1))
        if part > 1 and not first:
            return
        page = workbook.create_sheet(sheet.title if part == 1 else f"{sheet.title} {part}")
        for column, heading in enumerate(sheet.headings[:200], start=1):
            page.column_dimensions[get_column_letter(column)].width = min(
                40, max(14, len(heading) + 2)
            )
        page.freeze_panes = "A2" if sheet.caption is None else "B4"
        if sheet.caption is not None:
            page.append([_text(page, sheet.caption)])
            page.append([])
        page.append([_text(page, heading, _BOLD) for heading in sheet.headings])
        for row in chain(first, islice(rows, _MOST_ROWS - 1)):
            page.append([_text(page, cell) if _needs_care(cell) else cell for cell in row])


def _needs_care(cell: object) -> bool:
    return isinstance(cell, str) and not cell.isalnum()


def _text(page: Any, text: Any, font: Any = None) -> Any:
    """openpyxl would store '=1+1' as a formula and '#N/A' as an error."""
    cell = WriteOnlyCell(page, printable(text))
    cell.data_type = "s"
    if font is not None:
        cell.font = font
    if text.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True
    return cell
