"""Lasso, elastic net, their refits and best subset, tried on the same folds; and the choice among them."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from sparsebench.fitting.folds import CONFIDENCE, Fold
from sparsebench.fitting.model_search.descent import Descent
from sparsebench.fitting.model_search.design import Design
from sparsebench.fitting.model_search.recipe import Kind, Recipe
from sparsebench.fitting.model_search.subsets import clear_size, noise_bar, supported_size
from sparsebench.tuning.validated_path import Map, PathPoint, ValidatedPath

Point = PathPoint[Recipe]

_FALL, _USUAL_DEPTH, _DEEPEST = 0.85, 1e-4, 1e-10
"""Each weight of the lasso's path as a share of the one before; and of the first, where its steps grow, and
where it ends at last."""
_NET = 30.0
"""The elastic net's ridge, as a multiple of its lam."""
_RIDGES = (3.0, 1.0, 0.3, 0.1, 0.03, 0.01, 3e-3, 1e-3, 1e-4, 1e-5, 1e-7)
"""As multiples of the loss's curvature at the empty fit."""
_SURPRISES = 0.5
"""On wide data a model's held-out loss is charged for this many wrong labels that it has not met."""
_PRICE_OF_SIZE = 0.03
"""Balance gives up about this share of the loss for a model that is e times smaller."""
_SHARE_STEP = 0.05


class Contest:
    def __init__(self, design: Design, folds: Sequence[Fold], each: Map) -> None:
        self._design, self._folds = design, folds
        self.whole = Descent.on_all_rows(design)
        fitters = [*each(lambda fold: Descent(design, design.on(fold.training)), folds), self.whole]
        self._path = ValidatedPath(fitters, [fold.measure for fold in folds], each)
        self._rows, features = design.sample.size, design.factors.size
        self._surprises = _SURPRISES / self._rows * min(1, features / self._rows) ** 2
        # Best subset varies most from sample to sample, the more so the more features it can choose from.
        self._handicap = 0.5 * noise_bar(design.whole)
        self._given_ridge = design.specification.ridge
        self._excess, self._floor = 0.0, 0.0
        self._inspected: dict[int, tuple[int, float]] = {}
        self._curvature = float(self.whole.empty.model[2].sum()) if design.specification.classifies else 1.0
        self.lasso = self._follow_lasso()
        """At the weight with the least held-out loss."""
        self._most = self._size(self.lasso)

    @property
    def points(self) -> list[Point]:
        return self._path.points

    def _inspect(self, point: Point) -> tuple[int, float]:
        """Its size on all rows without the kept features, and the squared length of its standardised x."""
        if id(point) not in self._inspected:
            columns, values, _ = point.batch[-1]
            x = values * (
                self._design.factors[columns] / (self._design.whole.scales[columns] * self._design.unit)
            )
            both = list(zip(np.count_nonzero(x, axis=1).tolist(), (x * x).sum(axis=1).tolist(), strict=True))
            self._inspected |= {id(p): both[p.place] for p in self.points if p.batch is point.batch}
        return self._inspected[id(point)]

    def _size(self, point: Point) -> int:
        return self._inspect(point)[0]

    def choose(self, prefer: str, progress: Callable[[int, int], None]) -> list[tuple[float, Point]]:
        """The winner; or for accuracy perhaps several, with their shares in an average."""
        if not self.lasso.setting.lam:
            return [(1.0, self.lasso)]
        merit = self._risk if prefer == "accuracy" else self._balance
        base = min(self.points, key=self._risk)
        progress(1, 5)
        subset, plain = self._try_subsets(base, merit)
        progress(2, 5)
        best = [min(self._of("lasso"), key=merit), subset, self._try_thresholds(base, merit)]
        progress(3, 5)
        best.append(self._try_relaxing(base, merit))
        progress(4, 5)
        if prefer == "accuracy" and self._given_ridge is None:
            best.append(self._follow_net())
        if plain is not None and self._is_convincing(plain, 0.5 if prefer == "accuracy" else 1.0):
            return [(1.0, plain)]
        if prefer != "accuracy":
            return [(1.0, min(best, key=merit))]
        risks = np.array([merit(point) for point in best])
        shares = np.exp(-math.sqrt(self._rows) * (risks - risks.min()))
        # In whole steps, so that the folds' tolerance does not reach the model.
        shares = np.floor(shares / shares.sum() / _SHARE_STEP + 0.25)
        return [
            (float(share), point) for share, point in zip(shares / shares.sum(), best, strict=True) if share
        ]

    def _loss(self, point: Point) -> float:
        """The held-out loss that a model can do something about; never quite zero, so that ratios hold."""
        return max(point.score - self._excess, 0.0) + self._floor

    def _risk(self, point: Point) -> float:
        """The logarithm of the held-out loss, with charges for what a few folds cannot show.

        Folds that happen to be separable would favour boundless confidence, and large coefficients that
        cancel do harm only in a row that has not come yet.
        """
        charges = math.log(max(self._inspect(point)[1] * self._curvature**2 / 4, 1.0))
        charges += self._handicap * (point.setting.kind == "best subset")
        return math.log(self._loss(point) + self._surprises * point.means[CONFIDENCE]) + charges / self._rows

    def _balance(self, point: Point) -> float:
        """Never more features than the lasso; and little more credit for a hundredth of them than a tenth."""
        share = (self._size(point) + 1) / (self._most + 1)
        return self._risk(point) + _PRICE_OF_SIZE * math.log(share + 0.1) + 1e3 * (share > 1)

    def _of(self, kind: Kind) -> list[Point]:
        return [point for point in self.points if point.setting.kind == kind]

    def _follow_lasso(self) -> Point:
        first = float((self.whole.empty.pulls * self._design.factors).max())
        ridge = self._design.scaled_ridge(self._given_ridge or 0.0)
        if first < 1e-13 or self._design.unit == np.inf:  # no feature can gain anything
            return self._path.visit([Recipe("thresholded lasso", base=(1.0, 0.0))])[0]
        strides = ([Recipe("lasso", lam, ridge) for lam in lams] for lams in _strides(first, _FALL, 16, 8))
        self._path.follow(strides, lambda: self._is_past_best("lasso", 6))
        return min(self.points, key=lambda point: point.score)

    def _follow_net(self) -> Point:
        lams = _strides(self.points[0].setting.lam, _FALL**2, 8, 3)
        strides = ([Recipe("elastic net", lam, _NET * lam) for lam in stride] for stride in lams)
        self._path.follow(strides, lambda: self._is_past_best("elastic net", 3))
        return min(self._of("elastic net"), key=self._risk)

    def _is_past_best(self, kind: Kind, patience: int) -> bool:
        points = self._of(kind)
        if kind == "lasso":
            self._find_level(points)
        risks = np.array([self._risk(point) for point in points])
        worse = risks[-1] > risks.min() + 0.03 and risks.argmin() < risks.size - patience
        return bool(worse) or float(np.ptp(risks[-patience - 1 :])) < 1e-3

    def _find_level(self, lassos: list[Point]) -> None:
        """What ``_loss`` takes off and adds, from the lasso's path so far."""
        specification, empty = self._design.specification, lassos[0].score
        if specification.has_kink:
            best = min(lassos, key=lambda point: point.score)
            self._excess = float(np.mean([fold.excess(best.fit(k)) for k, fold in enumerate(self._folds)]))
        negligible = 1e-13 if specification.is_squared else 1e-6
        self._floor = negligible * max(empty - self._excess, 1e-9 * empty) + 1e-300

    def _ridges(self) -> list[float]:
        """From strong to weak. Without classes, the last is none."""
        if self._given_ridge is not None:
            return [self._design.scaled_ridge(self._given_ridge)]
        ridges = [self._curvature * ridge for ridge in _RIDGES]
        return ridges if self._design.specification.classifies else [*ridges[:-1], 0.0]

    def _tune_ridge(self, recipe: Recipe, merit: Callable[[Point], float]) -> Point:
        recipes, first = [recipe._replace(ridge=ridge) for ridge in self._ridges()], len(self.points)
        # Weak ridges are dear for classes, and seldom wanted once the loss has turned.
        strides = [recipes[:6], recipes[6:]] if self._design.specification.classifies else [recipes]
        self._path.follow(
            filter(None, strides),
            lambda: merit(self.points[-1]) > min(map(merit, self.points[first:])) + 0.01,
        )
        return min(reversed(self.points[first:]), key=merit)

    def _try_thresholds(self, base: Point, merit: Callable[[Point], float]) -> Point:
        """The ridge at a likely size, the size at that ridge, and the ridge again."""
        most = max(self._size(base), min(3, self._design.factors.size))
        first = Recipe("thresholded lasso", size=math.ceil(0.7 * most), base=_weights(base))
        tuned = self._tune_ridge(first, self._risk)
        sizes = _sizes(chain(np.geomspace(1, most, 10), np.linspace(0.3, 1, 8) * most))
        best = min(self._path.visit([tuned.setting._replace(size=size) for size in sizes]), key=merit)
        if best.setting.size != first.size:
            self._tune_ridge(best.setting, merit)
        return min(reversed(self._of(first.kind)), key=merit)

    def _try_relaxing(self, base: Point, merit: Callable[[Point], float]) -> Point:
        """From a sparser lasso than the best, since less shrinkage wants fewer features."""
        lassos = self._of("lasso")
        sparser = lassos[max([point.setting for point in lassos].index(base.setting) - 3, 1)]
        lam, ridge = weights = _weights(sparser)
        shares = (0.6, 0.35, 0.15) + (0.0,) * (not self._design.specification.classifies)
        return min(
            self._path.visit([Recipe("relaxed lasso", s * lam, ridge, 0, weights) for s in shares]), key=merit
        )

    def _try_subsets(self, base: Point, merit: Callable[[Point], float]) -> tuple[Point, Point | None]:
        """The best by ``merit``; and the subset that stands well clear of all other features, if any."""
        evidence = self.whole.subsets(self.whole.base(_weights(base))).evidence
        bar = noise_bar(self._design.whole)
        supported, likely = clear_size(evidence, bar), supported_size(evidence, 0.6 * bar)
        most = max(min(likely + 2, evidence.size), 1)
        sizes = _sizes([*np.geomspace(max(likely / 4, 1), most, 6), supported or 1, likely or 1])
        ridge = self._ridges()[-1]
        if self._given_ridge is None and self._design.specification.classifies:
            ridge = 1 / self._rows
        points = self._path.visit([Recipe("best subset", 0.0, ridge, size, _weights(base)) for size in sizes])
        best, plain = min(points, key=merit), points[sizes.index(supported or 1)]
        if not supported:
            return self._tune_ridge(best.setting, merit), None
        if not self._design.specification.classifies:
            return self._tune_ridge(best.setting, merit), plain
        tuned = self._tune_ridge(plain.setting, self._risk)
        return (tuned if best is plain else self._tune_ridge(best.setting, merit)), tuned

    def _is_convincing(self, plain: Point, leniency: float) -> bool:
        """Whether most folds find the same subset, and no model beats it by more than luck would.

        The stronger the signal, the more doubt goes its way.
        """
        supports = [frozenset(fit.columns[fit.values[plain.place] != 0].tolist()) for fit in plain.batch]
        is_stable = 2 * supports[:-1].count(supports[-1]) > len(self._folds)
        signal = self._loss(self.points[0]) / self._loss(plain) - 1
        strength = np.clip((signal * (3 if self._design.specification.classifies else 1) - 2) / 4, 0, 1)
        luck = min(strength * 2 * noise_bar(self._design.whole) / self._rows, 0.3)
        behind = self._risk(plain) - self._handicap / self._rows - min(map(self._risk, self.points))
        return is_stable and behind <= leniency * luck


def _weights(point: Point) -> tuple[float, float]:
    return point.setting.lam, point.setting.ridge


def _sizes(rough: Iterable[float]) -> list[int]:
    """Falling, since a fit is nearest to its base where it is largest."""
    return sorted({max(round(size), 1) for size in rough}, reverse=True)


def _strides(first: float, fall: float, opening: int, count: int) -> Iterator[list[float]]:
    lam, stride = first, [first]
    while lam > _DEEPEST * first:
        lam *= fall if lam > _USUAL_DEPTH * first else fall**3
        stride.append(lam)
        if len(stride) == opening:
            yield stride
            stride, opening = [], count
    if stride:
        yield stride
