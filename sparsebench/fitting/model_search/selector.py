"""Cross-validating the lasso, the elastic net, their refits and best subset, and selecting among them.

A "point" here is one setting of the hyperparameters, with its fits and its held-out scores. The numeric
constants are heuristic, so check a change to any of them with ``scripts/bench_fit.py``.

The folds are drawn three times for up to 150 rows, and twice for up to 400. "balance" gives up about 2% of
the loss for half of the features, or for counts and several classes at most a tenth of what the lasso gains.
It never takes more features than the lasso has. The elastic net has a ridge of 30 times its l1 weight, and
competes for "accuracy" alone, since it has more features than the lasso.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from sparsebench.fitting.folds import CONFIDENCE, Fold
from sparsebench.fitting.model_search.hyperparameters import Hyperparameters, Kind
from sparsebench.fitting.model_search.problem import SearchProblem
from sparsebench.fitting.model_search.subsets import ebic_threshold, find_standout_size, supported_size
from sparsebench.linalg import Indices
from sparsebench.tuning.validated_path import Map, PathPoint, ValidatedPath

SearchPoint = PathPoint[Hyperparameters]
Criterion = Callable[[SearchPoint], float]
"""A function that ranks the points. Less is better."""

N_STAGES = 5
_LAM_RATIO = 0.85
"""Each lam on the lasso's path is this fraction of the one before."""
_COARSE_BELOW, _MIN_LAM = 1e-4, 1e-10
"""As fractions of the first lam: where the path starts to take larger steps, and where it must end."""
_NET_RIDGE_PER_LAM = 30.0
_RIDGES = (3.0, 1.0, 0.3, 0.1, 0.03, 0.01, 3e-3, 1e-3, 1e-4, 1e-5, 1e-7)
"""The ridges to try, as multiples of the loss's curvature at the null fit."""
_UNSEEN_ERRORS = 0.5
"""On wide data, a classifier is scored as if this many more held-out rows had been misclassified.

Such a row costs about the size of its prediction, whose mean is the score ``CONFIDENCE``.
"""
_SIZE_PENALTY = 0.03
"""``prefer="balance"`` gives up about this fraction of the loss for a model that is e times smaller."""
_SHARE_OF_GAIN, _CHANCE_GAIN = 0.15, 50
"""Most of the loss of rare counts or classes is noise. Their models give up at most this share of what the
lasso gains, though no less than this number divided by the rows, which chance can gain."""
_SHARE_STEP = 0.05
_SATURATED = 1e-3
_EMPTY_MODEL = Hyperparameters("thresholded lasso", lam=0.0, size=0, base=(1.0, 0.0))


def fitter_for(problem: SearchProblem, training: Indices | None = None) -> Any:
    """Return what fits the problem's models. Each kind is imported on demand, as it has code to compile."""
    if problem.has_blocks:
        from sparsebench.fitting.model_search.blocks import BlockFitter

        return BlockFitter(problem, training)
    from sparsebench.fitting.model_search.descent import DescentFitter

    return DescentFitter(problem, training)


class ModelSelector:
    """Scores every kind of model on the same folds. The constructor follows the lasso's path."""

    def __init__(self, problem: SearchProblem, folds: Sequence[Fold], parallel_map: Map) -> None:
        self._problem, self._folds = problem, folds
        self.on_all_rows = fitter_for(problem)
        fitters = [*parallel_map(lambda fold: fitter_for(problem, fold.training), folds), self.on_all_rows]
        self._stride = 2 if problem.has_blocks else 1
        """Fits of blocks cost more, so only one in this many of the lams and ridges is tried."""
        self._path = ValidatedPath(fitters, [fold.score for fold in folds], parallel_map)
        self._n_rows, self._n_features = problem.all_rows.size, problem.penalty_factors.size
        self._is_classification = problem.specification.is_classification
        self._user_ridge = problem.specification.ridge
        self._unseen_error_rate = _UNSEEN_ERRORS / self._n_rows * min(1, self._n_features / self._n_rows) ** 2
        self._ebic_threshold = ebic_threshold(problem.all_rows)
        # Best subset varies most from sample to sample, the more so the more features it can choose from.
        self._subset_penalty = 0.5 * self._ebic_threshold
        self._outlier_loss, self._loss_floor = 0.0, 0.0
        self._sizes_and_norms: dict[int, tuple[int, float]] = {}
        self._curvature = self.on_all_rows.null_curvature if self._is_classification else 1.0
        self.lasso = self._follow_lasso()
        """The lasso with the least held-out loss, or the empty model, with lam 0, if no feature helps."""
        self._lasso_size, self._size_penalty = self._size(self.lasso), _SIZE_PENALTY
        if (
            problem.specification.is_poisson or problem.specification.is_multinomial
        ) and self.lasso.setting.lam:
            gain = math.log(self._reducible_loss(self.points[0]) / self._reducible_loss(self.lasso))
            self._size_penalty = min(_SIZE_PENALTY, max(_SHARE_OF_GAIN * gain, _CHANCE_GAIN / self._n_rows))

    @property
    def points(self) -> list[SearchPoint]:
        return self._path.points

    def select(self, prefer: str, progress: Callable[[int, int], None]) -> list[tuple[float, SearchPoint]]:
        """Return the models to average, as pairs of a share and a point. The shares add up to one.

        ``prefer`` is "accuracy", or "balance", which selects one model. "sparsity" uses ``PenaltyPath``.
        """
        if not self.lasso.setting.lam:  # No feature is of any use.
            return [(1.0, self.lasso)]
        criterion = self._risk if prefer == "accuracy" else self._risk_with_size
        base = min(self.points, key=self._risk)
        progress(1, N_STAGES)
        subset, standout = (None, None) if self._problem.has_blocks else self._try_subsets(base, criterion)
        progress(2, N_STAGES)
        best = [min(self._of_kind("lasso"), key=criterion), *([subset] if subset else [])]
        best.append(self._try_thresholding(base, criterion))
        progress(3, N_STAGES)
        best.append(self._try_relaxing(base, criterion))
        progress(4, N_STAGES)
        if prefer == "accuracy" and self._user_ridge is None:
            best.append(self._follow_elastic_net())
        if standout is not None and self._wins_outright(standout, 0.5 if prefer == "accuracy" else 1):
            return [(1.0, standout)]
        if prefer != "accuracy":
            chosen = min(best, key=criterion)
            # A lasso that is just empty on all rows has features in the folds, so its score is not its own.
            return [(1.0, chosen if self._size(chosen) else self._path.visit([_EMPTY_MODEL])[0])]
        risks = np.array([criterion(point) for point in best])
        shares = np.exp(-math.sqrt(self._n_rows) * (risks - risks.min()))
        # The shares are rounded, so that the model does not depend on how roughly the folds were solved.
        # Rounding mostly downwards drops the models whose share is small.
        shares = np.floor(shares / shares.sum() / _SHARE_STEP + 0.25)
        shares /= shares.sum()
        return [(float(share), point) for share, point in zip(shares, best, strict=True) if share]

    def _size_and_norm(self, point: SearchPoint) -> tuple[int, float]:
        """Return the count and squared norm of the standardised, penalised coefficients on all rows."""
        if id(point) not in self._sizes_and_norms:  # The points of one batch are computed together.
            both = self._problem.sizes_and_norms(point.batch[-1])  # These are the fits to all rows.
            self._sizes_and_norms |= {id(p): both[p.place] for p in self.points if p.batch is point.batch}
        return self._sizes_and_norms[id(point)]

    def _size(self, point: SearchPoint) -> int:
        return self._size_and_norm(point)[0]

    def _reducible_loss(self, point: SearchPoint) -> float:
        """Return the held-out loss less ``Fold.outlier_loss``. It is kept above zero, for use in ratios."""
        return max(point.score - self._outlier_loss, 0.0) + self._loss_floor

    def _risk(self, point: SearchPoint) -> float:
        """Return the logarithm of the held-out loss, with penalties that matter on small samples.

        They are for overconfidence, which folds that happen to be separable would reward; for large
        coefficients that cancel, which do harm only in rows not yet seen; and for best subset's variance.
        """
        penalty = math.log(max(self._size_and_norm(point)[1] * self._curvature**2 / 4, 1.0))
        if point.setting.kind == "best subset":
            penalty += self._subset_penalty
        loss = self._reducible_loss(point) + self._unseen_error_rate * point.means[CONFIDENCE]
        return math.log(loss) + penalty / self._n_rows

    def _risk_with_size(self, point: SearchPoint) -> float:
        """Return the risk plus a penalty on size, which rules out any model larger than the best lasso.

        Shrinking a model below a tenth of that lasso's size gains little more.
        """
        ratio = (self._size(point) + 1) / (self._lasso_size + 1)
        return self._risk(point) + self._size_penalty * math.log(ratio + 0.1) + (1e3 if ratio > 1 else 0.0)

    def _of_kind(self, kind: Kind) -> list[SearchPoint]:
        return [point for point in self.points if point.setting.kind == kind]

    def _follow_lasso(self) -> SearchPoint:
        lam_max, stride = self.on_all_rows.lam_max, self._stride
        ridge = self._problem.from_user_ridge(self._user_ridge or 0.0)
        if lam_max < 1e-13 or not self._problem.target_unit:  # No feature helps, or the target is constant.
            return self._path.visit([_EMPTY_MODEL])[0]
        batches = _lam_batches(lam_max, _LAM_RATIO**stride, first_size=16 // stride, size=8 // stride**2)
        settings = ([Hyperparameters("lasso", lam, ridge) for lam in lams] for lams in batches)
        self._path.follow(settings, lambda: self._is_past_best("lasso", patience=6 // stride))
        return min(self.points, key=lambda point: point.score)

    def _follow_elastic_net(self) -> SearchPoint:
        batches = _lam_batches(self.points[0].setting.lam, _LAM_RATIO**2, first_size=8, size=3)
        settings = ([Hyperparameters("elastic net", v, _NET_RIDGE_PER_LAM * v) for v in b] for b in batches)
        self._path.follow(settings, lambda: self._is_past_best("elastic net", patience=3))
        return min(self._of_kind("elastic net"), key=self._risk)

    def _is_past_best(self, kind: Kind, patience: int) -> bool:
        """Return whether the risk along this kind's path has clearly turned upwards, or is level."""
        points = self._of_kind(kind)
        if kind == "lasso":
            self._update_reducible_loss(points)
        risks = np.array([self._risk(point) for point in points])
        has_turned = risks[-1] > risks.min() + 0.03 and risks.argmin() < risks.size - patience
        # Where the features determine the target, fits of blocks grow slow as the coefficients run off.
        is_saturated = self._problem.has_blocks and self._problem.specification.needs_ridge
        is_saturated = is_saturated and points[-1].score < _SATURATED * points[0].score
        return bool(has_turned) or is_saturated or float(np.ptp(risks[-patience - 1 :])) < 1e-3

    def _update_reducible_loss(self, lassos: list[SearchPoint]) -> None:
        """Estimate the outliers' loss and the floor from the lasso's path so far."""
        specification, null_loss = self._problem.specification, lassos[0].score
        if specification.is_piecewise_linear:
            best = min(lassos, key=lambda point: point.score)
            losses = [fold.outlier_loss(best.fit(k)) for k, fold in enumerate(self._folds)]
            self._outlier_loss = float(np.mean(losses))
        negligible = 1e-13 if specification.is_squared else 1e-6
        self._loss_floor = negligible * max(null_loss - self._outlier_loss, 1e-9 * null_loss) + 1e-300

    def _ridges(self) -> list[float]:
        """Return the ridges to try, from strong to weak. For regression the last is zero."""
        if self._user_ridge is not None:
            return [self._problem.from_user_ridge(self._user_ridge)]
        ridges = [self._curvature * ridge for ridge in _RIDGES]
        return (ridges if self._problem.specification.needs_ridge else [*ridges[:-1], 0.0])[:: self._stride]

    def _tune_ridge(self, setting: Hyperparameters, criterion: Criterion) -> SearchPoint:
        settings, first = [setting._replace(ridge=ridge) for ridge in self._ridges()], len(self.points)
        # Weak ridges are slow to fit for classes, and seldom win once the loss has turned upwards.
        batches = [settings[: 6 // self._stride], settings[6 // self._stride :]]
        batches = batches if self._is_classification else [settings]
        self._path.follow(
            filter(None, batches),
            lambda: criterion(self.points[-1]) > min(map(criterion, self.points[first:])) + 0.01,
        )
        return min(reversed(self.points[first:]), key=criterion)

    def _try_thresholding(self, base: SearchPoint, criterion: Criterion) -> SearchPoint:
        """Tune the ridge at a likely size, then the size at that ridge, and then the ridge again."""
        max_size = max(self._size(base), min(3, self._n_features))
        first = Hyperparameters(
            "thresholded lasso", size=math.ceil(0.7 * max_size), base=_lam_and_ridge(base)
        )
        tuned = self._tune_ridge(first, self._risk)
        sizes = _distinct_sizes(chain(np.geomspace(1, max_size, 10), np.linspace(0.3, 1, 8) * max_size))[
            :: self._stride
        ]
        best = min(self._path.visit([tuned.setting._replace(size=size) for size in sizes]), key=criterion)
        if best.setting.size != first.size:
            self._tune_ridge(best.setting, criterion)
        return min(reversed(self._of_kind(first.kind)), key=criterion)

    def _try_relaxing(self, base: SearchPoint, criterion: Criterion) -> SearchPoint:
        """Relax the lasso three steps sparser than ``base``, since less shrinkage needs fewer features."""
        lassos = self._of_kind("lasso")
        sparser = lassos[max([point.setting for point in lassos].index(base.setting) - 3 // self._stride, 1)]
        lam, ridge = _lam_and_ridge(sparser)
        ratios = (0.6, 0.35, 0.15) if self._problem.specification.needs_ridge else (0.6, 0.35, 0.15, 0.0)
        settings = [Hyperparameters("relaxed lasso", r * lam, ridge, base=(lam, ridge)) for r in ratios]
        return min(self._path.visit(settings), key=criterion)

    def _try_subsets(self, base: SearchPoint, criterion: Criterion) -> tuple[SearchPoint, SearchPoint | None]:
        """Return the best subset, and the subset that stands out from all other features, if one does."""
        # The evidence for a size is the likelihood-ratio statistic of its last feature. It is set against
        # the penalty of the extended BIC (EBIC), and the likely size needs only a part of that.
        evidence = self.on_all_rows.subsets(self.on_all_rows.base_fit(*_lam_and_ridge(base))).evidence
        standout_size = find_standout_size(evidence, self._ebic_threshold)
        likely_size = supported_size(evidence, 0.6 * self._ebic_threshold)
        max_size = max(min(likely_size + 2, evidence.size), 1)
        spaced = np.geomspace(max(likely_size / 4, 1), max_size, 6)
        sizes = _distinct_sizes([*spaced, standout_size, likely_size])
        ridge = self._ridges()[-1]
        if self._user_ridge is None and self._problem.specification.needs_ridge:
            ridge = 1 / self._n_rows
        untuned = Hyperparameters("best subset", ridge=ridge, base=_lam_and_ridge(base))
        points = self._path.visit([untuned._replace(size=size) for size in sizes])
        best = min(points, key=criterion)
        standout = points[sizes.index(standout_size)] if standout_size else None
        if standout is None or not self._is_classification:
            return self._tune_ridge(best.setting, criterion), standout
        tuned = self._tune_ridge(standout.setting, self._risk)
        return (tuned if best is standout else self._tune_ridge(best.setting, criterion)), tuned

    def _wins_outright(self, subset: SearchPoint, leniency: float) -> bool:
        """Return whether most folds find this subset, and no model beats it by more than luck would.

        The stronger the signal, the further the subset's risk may be behind the best. For regression, that
        allowance grows from nothing at a signal-to-noise ratio of 2 to the EBIC of two features at 6.
        """
        supports = [frozenset(fit.columns[fit.values[subset.place] != 0].tolist()) for fit in subset.batch]
        *in_folds, on_all_rows = supports
        is_stable = 2 * in_folds.count(on_all_rows) > len(in_folds)
        signal_to_noise = self._reducible_loss(self.points[0]) / self._reducible_loss(subset) - 1
        strength = np.clip((signal_to_noise * (3 if self._is_classification else 1) - 2) / 4, 0, 1)
        allowance = min(strength * 2 * self._ebic_threshold / self._n_rows, 0.3)
        behind = self._risk(subset) - self._subset_penalty / self._n_rows - min(map(self._risk, self.points))
        return is_stable and behind <= leniency * allowance


def _lam_and_ridge(point: SearchPoint) -> tuple[float, float]:
    return point.setting.lam, point.setting.ridge


def _distinct_sizes(sizes: Iterable[float]) -> list[int]:
    """Round the sizes, to at least 1. The largest comes first, as its fit is nearest to the base fit."""
    return sorted({max(round(size), 1) for size in sizes}, reverse=True)


def _lam_batches(lam_max: float, ratio: float, first_size: int, size: int) -> Iterator[list[float]]:
    """Yield a geometrically falling path of lams in batches, between which the caller may stop."""
    lam, batch, batch_size = lam_max, [lam_max], first_size
    while lam > _MIN_LAM * lam_max:
        lam *= ratio if lam > _COARSE_BELOW * lam_max else ratio**3
        batch.append(lam)
        if len(batch) == batch_size:
            yield batch
            batch, batch_size = [], size
    if batch:
        yield batch
