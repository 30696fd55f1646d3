"""Any recipe on one fold, by coordinate descent."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sparsebench.fitting.model_search.design import Design, Rows
from sparsebench.fitting.model_search.recipe import Recipe
from sparsebench.fitting.model_search.subsets import Subsets, search_subsets
from sparsebench.linalg import Vector, scatter
from sparsebench.linalg.kernels import descent, row_losses
from sparsebench.linalg.kernels.columns import packed
from sparsebench.tuning.validated_path import Fits

_ROUGH, _TIGHT = 1e-5, 1e-18
_ROUNDING, _FINEST_ROUNDING = 0.3, 1e-6
"""The check loss is rounded over this share of the typical residual: in the folds, and in the end."""

Start = tuple[Vector, float]
"""Standardised coefficients, and the offset."""


@dataclass
class _Base:
    """A fit from which others are derived."""

    descent: "Descent"
    start: Start
    subsets: Subsets | None = None

    @cached_property
    def model(self) -> tuple[Vector, Vector, Vector]:
        """The predictions, and the rows' slopes and curvatures."""
        x, offset = self.start
        own = self.descent
        return descent.local_model(own.matrix, own.loss, _ROUNDING, x * own.rows.scales, offset)

    @cached_property
    def pulls(self) -> Vector:
        rows = self.descent.rows
        return np.abs(rows.features.T @ self.model[1]) * rows.scales

    @cached_property
    def ranks(self) -> Any:
        """Kept columns are at −1. The others are by size of coefficient, and the zeros by their slope."""
        sizes, factors = np.abs(self.start[0]), self.descent.design.factors
        merits = np.where(sizes > 0, sizes, -1 / (self.pulls + 1e-300))
        ranks = np.empty(sizes.size, dtype=np.intp)
        ranks[np.argsort(np.where(factors > 0, -merits, np.inf))] = np.arange(sizes.size)
        return np.where(factors > 0, ranks, -1)


class Descent:
    """A fitter. The recipes of one call are of one kind, and have one base."""

    def __init__(self, design: Design, rows: Rows, *, is_whole: bool = False) -> None:
        self.design, self.rows, self._is_whole = design, rows, is_whole
        self.matrix = packed(rows.features)
        self.loss = design.kind, design.tau, rows.target, rows.shares
        self.steps, self.converged = 0, True
        self._everything = np.ones((1, rows.scales.size), dtype=bool)
        self._latest: dict[str, Start] = {}
        self._visited: list[tuple[list[tuple[float, float]], Fits]] = []
        self._bases: dict[tuple[float, float], _Base] = {}

    @classmethod
    def on_all_rows(cls, design: Design) -> "Descent":
        return cls(design, design.condensed(design.whole), is_whole=True)

    @cached_property
    def empty(self) -> _Base:
        """The fit without any but the kept features."""
        start = np.zeros(self.rows.scales.size), 0.0
        fits = self._solve([Recipe("lasso")], (self.design.factors == 0)[None], start, _TIGHT)
        return _Base(self, self._start(fits, 0))

    def __call__(self, recipes: Sequence[Recipe]) -> Fits:
        kind, base = recipes[0].kind, recipes[0].base
        if base is not None:
            masks, start = self._masks(recipes, self.base(base)), self.base(base).start
            return self._in_original_units(self._solve(recipes, masks, start, _ROUGH))
        fits = self._solve(recipes, self._everything, self._latest.get(kind, self.empty.start), _ROUGH)
        self._latest[kind] = self._start(fits, -1)
        self._visited.append(([(recipe.lam, recipe.ridge) for recipe in recipes], fits))
        return self._in_original_units(fits)

    def base(self, weights: tuple[float, float]) -> _Base:
        """On all rows it is exact, so that what is derived from it does not depend on the way there."""
        if weights not in self._bases:
            lam, ridge = weights
            if seen := [
                (fits, visited.index(weights)) for visited, fits in self._visited if weights in visited
            ]:
                start = self._start(*seen[0])
            else:
                top = max(float(self.empty.pulls.max()), lam)
                way = [Recipe("lasso", each, ridge) for each in np.geomspace(top or 1.0, lam or 1e-12, 20)]
                start = self._start(self._solve(way, self._everything, self.empty.start, _ROUGH), -1)
            if self._is_whole:
                start = self._start(
                    self._solve([Recipe("lasso", lam, ridge)], self._everything, start, _TIGHT), 0
                )
            self._bases[weights] = _Base(self, start)
        return self._bases[weights]

    def subsets(self, base: _Base, most: int | None = None) -> Subsets:
        if base.subsets is None:
            ridge = self.design.specification.classifies / self.rows.size
            is_squared = self.design.kind == row_losses.SQUARES
            arguments = base.start[0], base.ranks, base.model, ridge, is_squared
            base.subsets = search_subsets(self.rows, *arguments, None if self._is_whole else most)
        return base.subsets

    def exactly(self, recipe: Recipe) -> Fits:
        """To full accuracy, on the rows themselves and not a condensed form."""
        base = self.base(recipe.base or (recipe.lam, recipe.ridge))
        masks = self._masks([recipe], base) if recipe.base else self._everything
        final, (x, offset) = Descent(self.design, self.design.whole), base.start
        if self.rows.means is not None:
            offset = self.rows.means[1] - float(self.rows.means[0] @ (x * self.rows.scales))
        rounding, start = _ROUNDING, (x * masks[0], offset)
        while True:
            final.converged = True
            fits = final._solve([recipe], masks, start, _TIGHT if rounding == _ROUNDING else 1e-11, rounding)
            if self.design.kind != row_losses.CHECK or rounding < _FINEST_ROUNDING:
                break
            rounding, start = rounding / 5, self._start(fits, 0)
        self.steps, self.converged = self.steps + final.steps, self.converged and final.converged
        fits.values[np.abs(fits.values) < 1e-13] = 0.0
        return final._in_original_units(fits)

    def _masks(self, recipes: Sequence[Recipe], base: _Base) -> Any:
        kept = self.design.factors == 0
        if recipes[0].kind == "relaxed lasso":
            return (kept | (base.start[0] != 0))[None]
        sizes = [recipe.size for recipe in recipes]
        sizes = sizes[:1] if len(set(sizes)) == 1 else sizes
        if recipes[0].kind != "best subset":
            return base.ranks < np.array(sizes)[:, None]
        subsets, masks = self.subsets(base, max(sizes)), np.tile(kept, (len(sizes), 1))
        masks[:, subsets.pool] = subsets.masks[np.minimum(sizes, len(subsets.masks) - 1)]
        return masks

    def _solve(
        self,
        recipes: Sequence[Recipe],
        masks: Any,
        start: Start,
        tolerance: float,
        rounding: float = _ROUNDING,
    ) -> Fits:
        lams, ridges = np.array([[r.lam for r in recipes], [r.ridge for r in recipes]], dtype=np.float64)
        columns, values, offsets, steps, converged = descent.follow(
            self.matrix,
            self.loss,
            (self.rows.scales, self.design.factors),
            (lams, ridges, masks),
            self.rows.has_offset,
            rounding,
            tolerance,
            *start,
        )
        self.steps += steps
        self.converged &= converged or self._is_whole  # only what ``exactly`` gives is returned
        return Fits(columns, values, offsets)

    def _start(self, fits: Fits, place: int) -> Start:
        return scatter(fits.values[place], fits.columns, self.rows.scales.size), float(fits.offsets[place])

    def _in_original_units(self, fits: Fits) -> Fits:
        design, unit = self.design, self.design.unit if self.design.unit < np.inf else 0.0
        values, offsets = fits.values * self.rows.scales[fits.columns], fits.offsets
        if self.rows.means is not None:
            offsets = self.rows.means[1] - values @ self.rows.means[0][fits.columns]
        offsets = offsets - values @ design.centres[fits.columns]
        return Fits(fits.columns, unit * values, design.origin + unit * offsets)
