"""The metrics that compare a row's objective with the best lower bound that any solver proved.

A row stores its objective under such a metric's name. Beside its metrics it has its own bound, if any, and a
number that identifies its penalty. Rows are compared if they share that number and their instance.
"""

import json
import math
from collections.abc import Callable, Iterable

from sparsebench.store.database import Store
from sparsebench.store.records import BOUND, PENALTY, Cell, Row

OPTIMAL_GAP = 1e-5
"""An answer counts as optimal if its gap is below this."""
_ROUNDING = 1e-9


def _gap(objective: float, bound: float) -> float:
    if not math.isfinite(objective):
        return math.inf
    if not objective:  # A perfect fit, whose bound is zero up to rounding.
        return 0.0 if bound >= 0 else math.inf
    gap = (objective - bound) / abs(objective)
    # A gap that is clearly negative is left so, since it shows that some solver's bound is false.
    return 0.0 if -_ROUNDING < gap < 0 else gap


FORMULAS: dict[str, Callable[[float, float], float]] = {
    "optimality_gap": _gap,
    "optimal": lambda objective, bound: float(_gap(objective, bound) < OPTIMAL_GAP),
}
"""Each metric as a function of the objective and the bound, by ``MetricInfo.formula``."""


class ProvedBounds:
    """The best lower bound of each instance and penalty among the current rows.

    A search that stalled has only a trivial bound, against which every answer would look equally bad.
    """

    def __init__(self, store: Store, cells: Iterable[Cell]) -> None:
        self._problems: dict[str, str] = {}
        self._best: dict[tuple[object, ...], float] = {}
        for cell in cells:
            if origin := store.origin(cell.key):
                self._problems[cell.key] = json.dumps([origin.seed, origin.generator], sort_keys=True)
                for row in (row for row in store.rows(cell) if row.status != "stalled"):
                    bound, name = (row.metrics or {}).get(BOUND), self._name(row)
                    if bound is not None and bound > self._best.get(name, -math.inf):
                        self._best[name] = bound

    def for_row(self, row: Row) -> float | None:
        return self._best.get(self._name(row))

    def _name(self, row: Row) -> tuple[object, ...]:
        return self._problems.get(row.key), row.trial, (row.metrics or {}).get(PENALTY)
