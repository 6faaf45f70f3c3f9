"""A solution as tidy tables, written as CSV or as a workbook."""

import csv
import io
from collections.abc import Iterable, Iterator
from itertools import product
from pathlib import Path

from coco_dw.coco.formulation import QUANTITIES
from coco_dw.coco.model import CocoModel
from coco_dw.files import atomic_write
from coco_dw.formats.sheets import Row, Sheet
from coco_dw.model import Model
from coco_dw.result import Plan, Result
from coco_dw.sparse import Floats

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_solution(path: Path, model: Model, result: Result) -> None:
    """A workbook has a sheet for each table. A CSV file has the values, then the prices."""
    if isinstance(model, CocoModel):
        assert result.plan is not None
        headings: tuple[str, ...] = ("quantity", "item", "factory", "period", "value")
        values = Sheet("Plan", headings, _plan_rows(model, result.plan))
        prices = Sheet("Prices", headings, _limit_rows(model, result))
    else:
        headings = ("kind", "name", "value")
        by_row = result.prices if isinstance(result.prices, dict) else {}
        values = Sheet(
            "Variables", headings, (("variable", *v) for v in (result.variables or {}).items())
        )
        prices = Sheet("Prices", headings, (("price", *price) for price in by_row.items()))

    if path.suffix.lower() == ".csv":
        _write_csv(path, [headings], values.rows, prices.rows)
        return
    from coco_dw.formats.workbook_writer import write_sheets  # openpyxl takes a while to import

    facts = ("status", "objective", "bound", "gap", "iterations", "seconds")
    rows: list[Row] = [("model", model.name), *((fact, getattr(result, fact)) for fact in facts)]
    write_sheets(path, [values, prices, Sheet("Summary", ("fact", "value"), rows)])


def _plan_rows(model: CocoModel, plan: Plan) -> Iterator[Row]:
    names = model.data.names
    for quantity, axis in QUANTITIES.items():
        table: Floats = getattr(plan, quantity)[:, :, -len(names["period"]) :]
        places = product(names[axis], names["factory"], names["period"])
        for place, value in zip(places, table.ravel().tolist(), strict=True):
            yield quantity, *place, value


def _limit_rows(model: CocoModel, result: Result) -> Iterator[Row]:
    if result.prices is None or isinstance(result.prices, dict):
        return
    places = product(model.data.names["product"], model.data.names["period"])
    for (item, period), price in zip(places, result.prices.ravel().tolist(), strict=True):
        yield "price", item, None, period, price


def _write_csv(path: Path, *tables: Iterable[Row]) -> None:
    with atomic_write(path) as file:
        # Excel needs the byte-order mark to read UTF-8.
        text = io.TextIOWrapper(file, encoding="utf-8-sig", newline="")
        for rows in tables:
            csv.writer(text).writerows(map(_inert, row) for row in rows)
        text.detach()


def _inert(cell: str | float | None) -> str | float | None:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    is_live = isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS)
    return f"'{cell}" if is_live else cell
