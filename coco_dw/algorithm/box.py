"""Box-step stabilisation: keep the master's prices near those that proved the best bound.

The box is a trust region. It widens when it held back a step that did about as well as the master
predicted, and narrows after a step that did not improve the bound.
"""

from coco_dw.algorithm.elastic import PriceRange
from coco_dw.algorithm.master import MasterSolution
from coco_dw.algorithm.scales import Scales
from coco_dw.algorithm.state import State

# Half-widths, as shares of each row's typical price.
WIDTH_AROUND_SAMPLE = 0.002
WIDTH_AROUND_ZERO = 0.1
_NARROWEST = 1e-5

_GOOD_STEP = 0.5
_WIDEN = 2.0
_NARROW = 0.85
# Before this many rounds the master knows too little for a miss to be the box's fault.
_GRACE_ROUNDS = 2


def current_box(state: State, scales: Scales) -> PriceRange | None:
    """None until some prices have proved a finite bound."""
    if state.prices is None or state.box_width is None:
        return None
    reach = state.box_width * scales.typical_price
    return PriceRange(state.prices - reach, state.prices + reach)


def next_width(
    width: float, solution: MasterSolution, best: float, bound: float, age: int
) -> float:
    """`bound` is what the solution's prices proved, and `best` the bound before them."""
    gain, predicted = bound - best, solution.value - best
    if solution.is_stretched and (gain >= _GOOD_STEP * predicted or predicted <= 1e-9 * abs(best)):
        return width * _WIDEN
    if gain < 0 and age > _GRACE_ROUNDS:
        return max(width * _NARROW, _NARROWEST)
    return width
