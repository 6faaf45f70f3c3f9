"""Coco data in whichever format a file's name asks for."""

from pathlib import Path

from coco_dw.coco.data import CocoData
from coco_dw.errors import InputError
from coco_dw.formats import mosel

_WORKBOOKS = (".xlsx", ".xlsm")
_OTHER_SPREADSHEETS = (".xls", ".xlsb", ".ods", ".numbers", ".csv")


def read(path: Path) -> CocoData:
    suffix = path.suffix.lower()
    if suffix in _OTHER_SPREADSHEETS:
        raise InputError(f"{path}: {suffix} files cannot be read; save the workbook as .xlsx")
    if suffix in _WORKBOOKS:
        from coco_dw.formats import workbook_reader  # openpyxl takes a while to import

        return workbook_reader.read(path)
    return mosel.read(path)


def write(data: CocoData, path: Path, title: str) -> None:
    suffix = path.suffix.lower()
    if suffix == ".xlsx":
        from coco_dw.formats import workbook_writer

        workbook_writer.write_data(data, path)
    elif suffix == ".dat":
        mosel.write(data, path, title)
    else:
        raise InputError(f"{path}: expected a name that ends in .dat or .xlsx")
