"""Imports point one way, as docs/architecture.md says."""

import re

from tests.support import ROOT

LAYERS = [
    "pricing",
    "cluster",
    "algorithm",
    "model",
    "general",
    "coco",
    "formats",
    "session",
    "comparison",
    "report",
    "api",
    "pyomo_solver",
    "cli",
]


def test_no_part_imports_one_above_it():
    def height(name):
        return LAYERS.index(name) if name in LAYERS else -1

    for path in (ROOT / "coco_dw").rglob("*.py"):
        part = path.relative_to(ROOT / "coco_dw").parts[0].removesuffix(".py")
        for imported in re.findall(r"(?:from|import) coco_dw\.(\w+)", path.read_text()):
            assert part.startswith("__") or height(imported) <= height(part), f"{path}: {imported}"
