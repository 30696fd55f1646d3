"""What a cell's trial is likely to cost: by its own trials, the reference run's, or its solver's others."""

import json
import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from sparsebench.experiment.fingerprint.sources import PACKAGE
from sparsebench.experiment.planning.plan import Work
from sparsebench.store.database import Store
from sparsebench.store.publishing import COSTS_FILE
from sparsebench.store.records import Cell, Cost

_GUESSED_SECONDS_PER_BYTE = 1e-8
"""Some hundred passes over the instance. It only orders the cells of which nothing is known."""
_AFTER_A_CUT = 3.0
"""A trial that was cut off is taken to need this many times as long."""


class Costs:
    """Of one plan's cells, in seconds on one worker. It learns as trials end."""

    def __init__(self, work: Sequence[Work], store: Store | None, superseded: Sequence[Cell] = ()) -> None:
        stored, work = store.costs() if store else {}, [each for each in work if not each.absent]
        earlier = {cell.place: stored[cell.key] for cell in reversed(superseded) if cell.key in stored}
        self._own: dict[str, Cost] = {}
        self._hearsay: dict[str, Cost] = {}
        self._generating: dict[int, float] = {}
        self._rates: dict[str, dict[str, float]] = {}
        """By solver and key: seconds per byte of the instance."""
        self._typical: dict[str, float] = {}
        self._sizes = {id(each.point): max(each.point.generator.memory(), 1) for each in work}
        for each in work:
            cell = each.cell
            if cell.key in stored:
                self.learn(each, stored[cell.key])
            elif heard := earlier.get(cell.place) or _of_reference().get(cell.settings_hash):
                self._hearsay[cell.key] = heard
                self._share(each, heard)

    def learn(self, work: Work, cost: Cost) -> None:
        key = work.cell.key
        self._own[key] = self._own[key].joined(cost) if key in self._own else cost
        self._share(work, self._own[key])

    def own(self, work: Work) -> Cost:
        return self._own.get(work.cell.key) or Cost()

    def is_known(self, work: Work) -> bool:
        return work.cell.key in self._own or work.cell.key in self._hearsay or work.cell.solver in self._rates

    def solving(self, work: Work) -> float:
        """Of the next trial, once its instance is there."""
        key, solver = work.cell.key, work.cell.solver
        if cost := self._own.get(key) or self._hearsay.get(key):
            return _next_trial(cost)
        if solver in self._rates and solver not in self._typical:
            logs = [math.log(rate) for rate in self._rates[solver].values()]
            self._typical[solver] = math.exp(sum(logs) / len(logs))
        return self._typical.get(solver, _GUESSED_SECONDS_PER_BYTE) * self._sizes[id(work.point)]

    def generating(self, work: Work) -> float:
        return self._generating.get(id(work.point), 0.0)

    def _share(self, work: Work, cost: Cost) -> None:
        """With the solver's other cells, and the point's."""
        rate = max(_next_trial(cost), 1e-6) / self._sizes[id(work.point)]
        self._rates.setdefault(work.cell.solver, {})[work.cell.key] = rate
        self._typical.pop(work.cell.solver, None)
        if cost.generating is not None:
            self._generating[id(work.point)] = min(
                cost.generating, self._generating.get(id(work.point), math.inf)
            )


def _next_trial(cost: Cost) -> float:
    return max(cost.mean, _AFTER_A_CUT * cost.cut_off)


@cache
def _of_reference() -> dict[str, Cost]:
    """Inside the package when installed from a wheel, and with the reference run in a checkout."""
    for folder in (PACKAGE, PACKAGE.parent / "results" / "reference"):
        with suppress(OSError, ValueError):
            listed = json.loads(Path(folder, COSTS_FILE).read_bytes())
            return {settings_hash: Cost(1, *seconds) for settings_hash, seconds in listed.items()}
    return {}
