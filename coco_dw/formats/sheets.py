"""Tables of cells, and the layout of a Coco workbook that its reader and writer share."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

Row: TypeAlias = Iterable[str | float | None]

WORKBOOK_FORMAT = 1
FORMAT_LABEL = "FORMAT"
SCALARS_SHEET = "Scalars"


@dataclass(frozen=True)
class Sheet:
    title: str
    headings: tuple[str, ...]
    rows: Iterable[Row]
    caption: str | None = None
