"""Fitting a sample: at a given penalty, at its best value, or by the best of several kinds of model."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from sparsebench.data.encoding.imputer import Filling, has_gaps
from sparsebench.fitting.folds import ACCURACY, LOSS, Fold, Validation
from sparsebench.fitting.model_search.design import Design
from sparsebench.fitting.model_search.recipe import Recipe
from sparsebench.fitting.penalties import Chosen, standardised
from sparsebench.fitting.result import Candidate, Fit, HeldOut, LinearModel
from sparsebench.fitting.sample import Sample
from sparsebench.fitting.specification import Specification
from sparsebench.linalg import Vector, scatter
from sparsebench.losses.piecewise_linear import winsorised
from sparsebench.penalties import Cardinality, Penalty
from sparsebench.solvers import Solver
from sparsebench.solvers.registry import make_solver
from sparsebench.tuning.path import tuned_field, with_value
from sparsebench.tuning.validated_path import Map, PathPoint

# The two ways to fit are imported on demand, since each has compiled code that the other can do without.
if TYPE_CHECKING:
    from sparsebench.fitting.model_search.descent import Descent
    from sparsebench.fitting.model_search.selector import Contest

Progress = Callable[[int, int], None]


def fit_model(
    sample: Sample,
    specification: Specification,
    penalty: Penalty | None = None,
    solver: Solver | None = None,
    *,
    tune: bool,
    validation: Validation | None = None,
    seed: int | None = 0,
    progress: Progress = lambda done, total: None,
) -> Fit:
    """With ``tune``, cross-validation chooses: the penalty's value, or without a penalty or a solver the kind
    of model too. Otherwise ``validation`` only scores the given penalty, and None spares that.
    """
    if specification.classifies:
        sample = replace(sample, table=sample.table.with_signs())
    fitting = _Fitting(specification, penalty, solver, tune, validation, seed, progress, sample)
    if specification.has_kink and (nearer := winsorised(sample.table.target)) is not None:
        fit = fitting.run(sample.with_target(nearer.targets))
        everything = np.arange(sample.table.shape[1])
        if nearer.is_harmless(fit.model.predict_from(sample.table.features, everything)):
            return fit
    return fitting.run(sample)


class _Fitting:
    def __init__(
        self,
        specification: Specification,
        penalty: Penalty | None,
        solver: Solver | None,
        tune: bool,
        validation: Validation | None,
        seed: int | None,
        progress: Progress,
        reported: Sample,
    ) -> None:
        self._specification, self._penalty, self._solver, self._tune = specification, penalty, solver, tune
        self._validation, self._seed, self._progress, self._reported = validation, seed, progress, reported

    def run(self, sample: Sample) -> Fit:
        specification, rng = self._specification, np.random.default_rng(self._seed)
        self._sample, self._folds, self._rounds = sample, list[Fold](), 0
        if isinstance(self._penalty, Chosen) and self._penalty.parts:
            from sparsebench.fitting.model_search.descent import Descent

            return self._by_recipes(Descent.on_all_rows(Design(sample, specification)), self._penalty.parts)
        if self._validation is None or sample.table.shape[0] < 2:
            return self._by_penalty(map, rng)
        is_open = self._tune and self._penalty is None and self._solver is None and specification.is_built_in
        is_open &= specification.prefer != "sparsity"
        rounds = self._validation.rounds(sample, specification.classifies, rng, repeat=is_open)
        gaps, self._rounds = has_gaps(sample.table.features), len(rounds)
        self._folds = [Fold(sample, split, specification, gaps) for splits in rounds for split in splits]
        self._tamed_away = self._loss_cut_off()
        with self._validation.mapping() as each:
            return self._by_contest(each) if is_open else self._by_penalty(each, rng)

    def _by_contest(self, each: Map) -> Fit:
        design = Design(self._sample, self._specification)
        self._progress(0, 5)
        contest = self._contest(design, each)
        parts = contest.choose(self._specification.prefer, self._progress)
        fit = self._by_recipes(contest.whole, tuple((share, point.setting) for share, point in parts))
        path = {id(point): self._of_recipe(design, point) for point in contest.points}
        return replace(
            fit,
            held_out=self._held_out(parts, path[id(contest.lasso)]),
            path=list(path.values()),
            spreads=_reciprocals(design.whole.scales),
            parts=[(share, path[id(point)]) for share, point in parts],
        )

    def _contest(self, design: Design, each: Map) -> "Contest":
        from sparsebench.fitting.model_search.selector import Contest

        return Contest(design, self._folds, each)

    def _by_recipes(self, whole: "Descent", parts: tuple[tuple[float, Recipe], ...]) -> Fit:
        sample, intercept = self._sample, 0.0
        coefficients = np.zeros(sample.table.shape[1])
        for share, recipe in parts:
            columns, values, offsets = whole.exactly(recipe)
            coefficients[columns] += share * values[0]
            intercept += share * float(offsets[0])
        model = LinearModel(coefficients, intercept, Filling.fit(sample.table.features, sample.weights))
        size = int(np.count_nonzero(coefficients * whole.design.factors))
        kind = parts[0][1].kind if len(parts) == 1 else "average"
        status = "converged" if whole.converged else "max_iterations"
        return Fit(model, Chosen.of(size, parts), kind, status, max(whole.steps, 1))

    def _by_penalty(self, each: Map, rng: np.random.Generator) -> Fit:
        from sparsebench.fitting.penalty_path import PenaltyPath, prepare

        sample, specification = self._sample, self._specification
        penalty, solver = self._penalty or Cardinality(1), self._solver or make_solver("auto", {})
        whole, start, extras = prepare(sample, specification, solver), None, dict[str, Any]()
        solver.check(type(whole.loss), penalty)
        solver.check_installed()
        kind = "best subset" if isinstance(penalty, Cardinality) else getattr(penalty, "name", "penalised")
        if self._folds:
            path = PenaltyPath(sample, whole, specification, penalty, solver, self._folds, each, rng)
            chosen = path.choose(self._progress) if self._tune else path.score_given()
            penalty, start = with_value(penalty, chosen.setting), path.solution(chosen)
            is_weight, ridge = tuned_field(penalty) == "lam", float(np.max(whole.loss.ridge))
            tried = {id(p): self._candidate(p, kind, is_weight * p.setting, ridge) for p in path.points}
            extras = {
                "held_out": self._held_out([(1.0, chosen)], self._lasso(each)),
                "path": list(tried.values()),
                "spreads": _reciprocals(whole.scales),
                "parts": [(1.0, tried[id(chosen)])],
                "warnings": ["the held-out loss was still falling where the path ended, at the densest model"]
                * (path.still_gains and chosen is path.points[-1]),
            }
        result = whole.solve(solver, penalty, start, rng)
        handed_back = standardised(penalty) if specification.standardise else penalty
        return Fit(whole.model(result.x), handed_back, kind, result.status, result.iterations, **extras)

    def _lasso(self, each: Map) -> Candidate | None:
        if not self._specification.is_built_in:
            return None
        design = Design(self._sample, replace(self._specification, ridge=None))
        return self._of_recipe(design, self._contest(design, each).lasso)

    def _of_recipe(self, design: Design, point: PathPoint[Recipe]) -> Candidate:
        recipe = point.setting
        return self._candidate(point, recipe.kind, *design.stated_weights(recipe.lam, recipe.ridge))

    def _candidate(self, point: PathPoint[Any], kind: str, lam: float, ridge: float) -> Candidate:
        columns, values, offsets = point.batch[-1]
        used = values[point.place].nonzero()[0]
        size = used.size - (
            int(np.isin(columns[used], self._sample.keep).sum()) if self._sample.keep.size else 0
        )
        model = columns[used], values[point.place, used], float(offsets[point.place])
        return Candidate(kind, lam, ridge, size, *model, point.scores + self._tamed_away)

    def _loss_cut_off(self) -> Any:
        """By fold, the loss of the part of wild targets that was cut off."""
        if self._sample is self._reported:
            return 0.0
        stated, tame, shares = self._reported.table.target, self._sample.table.target, self._sample.shares
        losses = self._specification.row_losses(tame[None], stated)[0]
        return np.array([np.average(losses[f.held_out], weights=shares[f.held_out]) for f in self._folds])

    def _held_out(self, parts: Sequence[tuple[float, PathPoint[Any]]], lasso: Candidate | None) -> HeldOut:
        rows, features = self._sample.table.shape
        predictions, frequencies, measures = np.full(rows, np.nan), np.zeros(features), []
        for k, fold in reversed(list(enumerate(self._folds))):
            fits = [(share, point.fit(k)) for share, point in parts]
            predicted: Any = sum(share * fold.predict(fit) for share, fit in fits)
            predictions[fold.held_out] = predicted[0]
            measures.append(fold.measure_predictions(predicted)[0])
            frequencies += np.any([scatter(fit.values[0], fit.columns, features) for _, fit in fits], axis=0)
        by_fold = np.array(measures[::-1])
        accuracy = float(by_fold[:, ACCURACY].mean()) if self._specification.classifies else None
        scores = by_fold[:, LOSS] + self._tamed_away
        return HeldOut(scores, accuracy, predictions, frequencies / len(self._folds), self._rounds, lasso)


def _reciprocals(scales: Vector) -> Vector:
    return np.divide(1.0, scales, out=np.zeros_like(scales), where=scales > 0)
