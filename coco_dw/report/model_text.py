"""What `inspect` shows of a model."""

from collections.abc import Sequence
from statistics import median_low

import numpy as np

from coco_dw.coco.model import CocoModel
from coco_dw.general.model import LPModel
from coco_dw.general.structure import LINKING, SHARED
from coco_dw.model import Model
from coco_dw.report.log import Log
from coco_dw.words import count, plural, some


def show(log: Log, model: Model) -> None:
    log.introduce(model)
    log.say()
    if isinstance(model, CocoModel):
        rows = [
            [plural(axis), some(names), f"{len(names):,}"]
            for axis, names in model.data.names.items()
        ]
        log.table([["", "names", "number"], *rows], labels=2)
        log.say("\nThe linking rows are the sales limits, one for each product and period.")
    elif isinstance(model, LPModel):
        _show_structure(log, model)
    if blocks := model.problem.blocks:
        log.say()
        log.table(
            [
                [f"size of a {model.problem.noun}", "smallest", "median", "largest"],
                _spread("rows", [block.lp.matrix.shape[0] for block in blocks]),
                _spread("variables", [block.width for block in blocks]),
                _spread("coefficients", [len(block.lp.matrix.values) for block in blocks]),
            ]
        )


def _spread(label: str, sizes: Sequence[int]) -> list[str]:
    return [label, *(f"{size:,}" for size in (min(sizes), median_low(sizes), max(sizes)))]


def _show_structure(log: Log, model: LPModel) -> None:
    named, structure = model.named, model.structure
    sense = "Maximise" if named.sign < 0 else "Minimise"
    sizes = (
        (len(named.rows), "row"),
        (len(named.columns), "variable"),
        (len(named.lp.matrix.values), "coefficient"),
    )
    log.say(f"{sense}: {', '.join(count(*size) for size in sizes)}")
    for label, names, chosen in (
        ("Linking rows", named.rows, structure.linking_rows),
        (
            "Variables shared by blocks",
            named.columns,
            np.flatnonzero(structure.column_block == SHARED),
        ),
        ("Variables in no block", named.columns, np.flatnonzero(structure.column_block == LINKING)),
    ):
        log.say(f"{label}: {some([names[place] for place in chosen]) or 'none'}")
    if model.findings:
        rows = [
            [
                finding.structure.origin + (" (chosen)" if finding.structure is structure else ""),
                f"{finding.structure.blocks:,}",
                f"{len(finding.structure.linking_rows):,}",
                f"{finding.score:.3f}",
            ]
            for finding in model.findings
        ]
        log.say()
        log.table([["candidate", "blocks", "linking rows", "score"], *rows])
