"""When Phase 2 ends, and noticing that it no longer gets anywhere."""

import math

from coco_dw.algorithm.rounds import Replies

_PROGRESS = 1e-10
_PATIENCE = 150


def rule_is_met(alg: int, replies: Replies) -> bool:
    """ALG=0 stops when any block fails and ALG=1 when all do, at the master's own prices."""
    if not replies.at_own_prices:
        return False
    return replies.proposals == 0 or (alg == 0 and replies.failed > 0)


class StallWatch:
    """Counts the rounds since the best solution or the best bound last moved."""

    def __init__(self, links: int) -> None:
        # A degenerate master can stand still until each linking row has had its pivot.
        self._patience = _PATIENCE + links
        self._best = (math.inf, -math.inf)
        self._idle = 0

    def observe(self, cost: float, bound: float) -> None:
        best_cost, best_bound = self._best
        if cost + _PROGRESS * abs(cost) < best_cost or bound - _PROGRESS * abs(bound) > best_bound:
            self._best, self._idle = (min(cost, best_cost), max(bound, best_bound)), 0
        else:
            self._idle += 1

    @property
    def slow(self) -> bool:
        return self._idle > _PATIENCE / 5

    @property
    def stuck(self) -> bool:
        return self._idle > self._patience
