"""How the algorithm ends, in terms of blocks, rows and columns by number."""

from dataclasses import dataclass, field

from coco_dw.result import Round, Status
from coco_dw.sparse import Floats


@dataclass(frozen=True)
class Fault:
    """Why there is no optimum. Columns are positions in the problem's solution vector."""

    infeasible_blocks: list[int] = field(default_factory=list)
    infeasible_links: list[int] = field(default_factory=list)
    infeasible_columns: list[int] = field(default_factory=list)
    unbounded_columns: list[int] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Outcome:
    """Objective, bound and prices are in the user's own sense."""

    status: Status
    history: list[Round]
    objective: float | None = None
    bound: float | None = None
    x: Floats | None = None
    prices: Floats | None = None
    mixed_blocks: int = 0
    fault: Fault | None = None


class Halt(Exception):
    """A limit or Ctrl-C ends the rounds before the stopping rule does."""

    def __init__(self, status: Status) -> None:
        self.status = status


class NoOptimum(Exception):
    """The LP has been proved infeasible or unbounded."""

    def __init__(self, status: Status, fault: Fault) -> None:
        self.status = status
        self.fault = fault
