"""The entry point of fitting, which decides between the model search and one penalty's path."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sparsebench._core.definitions import behaves_as
from sparsebench._core.errors import InputError
from sparsebench.data.encoding.imputer import MeanImputer, has_gaps
from sparsebench.fitting.fitted_penalty import SelectedCardinality, mark_standardised
from sparsebench.fitting.folds import ACCURACY, LOSS, Fold, Validation
from sparsebench.fitting.model_search.hyperparameters import Average, Hyperparameters
from sparsebench.fitting.model_search.problem import SearchProblem
from sparsebench.fitting.result import FitResult, HeldOutScores, LinearModel, ScoredModel
from sparsebench.fitting.sample import Sample
from sparsebench.fitting.specification import Specification
from sparsebench.linalg import Indices, Vector, scatter
from sparsebench.linalg.vectors import row_lengths
from sparsebench.losses.piecewise_linear import solve_winsorised
from sparsebench.penalties import L1, Cardinality, Penalty
from sparsebench.solvers import Solver
from sparsebench.solvers.base import REASON
from sparsebench.solvers.registry import make_solver
from sparsebench.tuning.path import tuned_field, with_value
from sparsebench.tuning.validated_path import Fits, Map, PathPoint

# The ways to fit are imported on demand, since each has compiled code that the others can do without.

Progress = Callable[[int, int], None]

_STILL_FALLING = "the held-out loss was still falling where the path ended, at the densest model"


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
) -> FitResult:
    """Fit a model to the sample.

    With ``tune``, cross-validation selects the penalty's sparsity or weight and, if no penalty or solver is
    given, the kind of model too. Without ``tune``, ``validation`` only scores the given penalty.
    """
    if specification.is_poisson:
        _check_counts(sample)
    if sample.exposure is not None:
        # The mean exposure is the unit in which the loss stays a mean over rows. The intercept takes it back.
        unit = float(sample.exposure @ sample.normalised_weights) if specification.intercept else 1.0
        options: dict[str, Any] = {"tune": tune, "validation": validation, "seed": seed, "progress": progress}
        of_rates = fit_model(sample.as_rates(unit), specification, penalty, solver, **options)
        return of_rates.with_intercept_moved(-float(np.log(unit)))
    if specification.is_classification and not specification.is_multinomial:
        sample = replace(sample, table=sample.table.with_signs())
    # The model search runs only if the user leaves everything open, and does not ask for the fewest features.
    searches = tune and penalty is None and solver is None
    searches &= specification.has_compiled_fit and specification.prefer != "sparsity"

    def fit(fitted: Sample) -> FitResult:
        run = _FitRun(fitted, specification, np.random.default_rng(seed), progress)
        if isinstance(penalty, SelectedCardinality) and penalty.parts:
            return run.refit(penalty.parts)
        if validation is None or sample.table.shape[0] < 2:
            return run.fit_penalty(penalty, solver, tune)
        repeat = searches and not specification.is_multinomial
        run.make_folds(validation, repeat=repeat, true_target=sample.table.target)
        with validation.parallel_map() as parallel_map:
            if searches:
                return run.search_models(parallel_map)
            return run.fit_penalty(penalty, solver, tune, parallel_map)

    def fit_winsorised(target: Vector) -> tuple[FitResult, Vector]:
        result = fit(sample.with_target(target))
        return result, result.model.predict_from(sample.table.features, np.arange(sample.table.shape[1]))

    if specification.is_piecewise_linear:  # Far outliers are clipped (winsorised) for the fit.
        return solve_winsorised(sample.table.target, fit_winsorised, lambda: fit(sample))
    return fit(sample)


def takes_multinomial(penalty: Any, solver: Solver | None) -> bool:
    """Return whether the multinomial model can be fitted under this penalty, by this solver."""
    return solver is None and (penalty is None or behaves_as(penalty, Cardinality) or behaves_as(penalty, L1))


def _check_counts(sample: Sample) -> None:
    if (least := sample.table.target.min()) < 0:
        raise InputError(f"a Poisson model needs counts from 0 up, but the target holds {least:g}")
    if not sample.table.target.any():
        raise InputError("a Poisson model needs a count above 0, but the target is 0 in every row")


@dataclass
class _FitRun:
    """One fit of a sample, and the folds on which its models are scored."""

    sample: Sample
    specification: Specification
    rng: np.random.Generator
    progress: Progress
    folds: list[Fold] = field(default_factory=list)
    rounds: int = 0
    winsorised_loss: Vector | float = 0.0
    """The loss that winsorising took off each fold. It is added back to the scores that are reported."""

    def make_folds(self, validation: Validation, repeat: bool, true_target: Vector) -> None:
        """Split the sample. Its target differs from ``true_target`` if it was winsorised."""
        sample, specification = self.sample, self.specification
        rounds = validation.split(sample, specification.is_classification, self.rng, repeat)
        gaps, self.rounds = has_gaps(sample.table.features), len(rounds)
        self.folds = [Fold(sample, split, specification, gaps) for splits in rounds for split in splits]
        if sample.table.target is not true_target:
            losses = []
            for rows in (fold.held_out for fold in self.folds):
                loss = specification.scoring_loss(true_target[rows], sample.rows(rows).normalised_weights)
                losses.append(loss.misfit(sample.table.target[rows]))
            self.winsorised_loss = np.array(losses)

    def search_models(self, parallel_map: Map) -> FitResult:
        from sparsebench.fitting.model_search.selector import N_STAGES, ModelSelector

        problem = SearchProblem(self.sample, self.specification)
        self.progress(0, N_STAGES)
        selector = ModelSelector(problem, self.folds, parallel_map)
        parts = selector.select(self.specification.prefer, self.progress)
        path = {id(point): self._searched_model(problem, point) for point in selector.points}
        return replace(
            self.refit(tuple((share, point.setting) for share, point in parts), selector.on_all_rows),
            held_out=self._held_out(parts, path[id(selector.lasso)]),
            path=list(path.values()),
            parts=[(share, path[id(point)]) for share, point in parts],
            feature_deviations=_reciprocals(problem.all_rows.scales),
        )

    def refit(self, parts: Average, fitter: Any = None) -> FitResult:
        """Fit each part to all rows at full accuracy, and average the parts."""
        from sparsebench.fitting.model_search.selector import fitter_for

        fitter = fitter or fitter_for(SearchProblem(self.sample, self.specification))
        model = self._average([(share, fitter.fit_exactly(setting)) for share, setting in parts])
        size = self._size(np.flatnonzero(row_lengths(model.coefficients)))
        kind = parts[0][1].kind if len(parts) == 1 else "average"
        status = "converged" if fitter.converged else "max_iterations"
        return FitResult(model, SelectedCardinality.of(size, parts), kind, status, max(fitter.steps, 1))

    def fit_blocks(self, penalty: Penalty, tune: bool, parallel_map: Map) -> FitResult:
        """Do what ``fit_penalty`` does, for a model that the library's solvers do not take."""
        from sparsebench.fitting.block_path import BlockPath

        problem = SearchProblem(self.sample, self.specification)
        path = BlockPath(problem, penalty, self.folds, parallel_map)
        best = path.select(self.progress) if tune and self.folds else None
        setting = best.setting if best else path.setting()
        result = self.refit(((1.0, setting),), path.on_all_rows)
        if best:
            lam = problem.to_user_units(setting.lam, 0.0)[0]
            penalty = with_value(penalty, setting.size if penalty.limits_size else lam)
        result = replace(
            result, penalty=mark_standardised(penalty) if self.specification.standardise else penalty
        )
        if not self.folds:
            return result
        best = best or path.path.visit([setting])[0]
        tried = {id(point): self._searched_model(problem, point) for point in path.path.points}
        return replace(
            result,
            held_out=self._held_out([(1.0, best)], self._best_lasso(parallel_map)),
            path=list(tried.values()),
            parts=[(1.0, tried[id(best)])],
            feature_deviations=_reciprocals(problem.all_rows.scales),
        )

    def fit_penalty(
        self, penalty: Penalty | None, solver: Solver | None, tune: bool, parallel_map: Map = map
    ) -> FitResult:
        """Fit one penalty with one solver. If there are folds, they tune its value or just score it."""
        from sparsebench.fitting.penalty_path import PenaltyPath
        from sparsebench.fitting.solver_problem import SolverProblem

        sample, specification, rng = self.sample, self.specification, self.rng
        penalty, signs = penalty or Cardinality(1), sample.structure.signs
        if specification.is_multinomial or (signs is not None and signs[sample.keep].any()):
            if not (takes_multinomial(penalty, solver) and specification.has_compiled_fit):
                raise InputError(
                    "a kept column can have a sign only with the solver auto, under l1 or cardinality"
                )
            return self.fit_blocks(penalty, tune, parallel_map)
        solver = solver or make_solver("auto", {})
        problem, start = SolverProblem(sample, specification, solver), None
        solver.check(type(problem.loss), sample.structure.applied_to(penalty))
        solver.check_installed()
        kind = "best subset" if behaves_as(penalty, Cardinality) else getattr(penalty, "name", "penalised")
        if self.folds:
            path = PenaltyPath(problem, penalty, self.folds, parallel_map, rng)
            best = path.select(self.progress) if tune else path.score_given_value()
            penalty, start = with_value(penalty, best.setting), path.warm_start(best)
        solved = problem.solve(solver, penalty, start, rng, interruptible=True)
        model = self._average([(1.0, problem.to_original_units([solved.x]))])
        returned = mark_standardised(penalty) if specification.standardise else penalty
        result = FitResult(model, returned, kind, solved.status, solved.iterations, gap=solved.gap)
        if reason := solved.info.get(REASON):
            result.warnings.append(f"{solver.name} could not finish its proof: {reason}")
        if not self.folds:
            return result
        has_lam, ridge = tuned_field(penalty) == "lam", float(np.max(problem.loss.ridge))
        tried = {id(p): self._scored_model(p, kind, p.setting if has_lam else 0, ridge) for p in path.points}
        if path.was_still_improving and best is path.points[-1]:
            result.warnings.append(_STILL_FALLING)
        return replace(
            result,
            held_out=self._held_out([(1.0, best)], self._best_lasso(parallel_map)),
            path=list(tried.values()),
            parts=[(1.0, tried[id(best)])],
            feature_deviations=_reciprocals(problem.scales),
        )

    def _average(self, parts: list[tuple[float, Fits]]) -> LinearModel:
        coefficients, intercept = np.zeros((self.sample.table.shape[1], *parts[0][1].values.shape[2:])), 0.0
        for share, (columns, values, offsets) in parts:
            coefficients[columns] += share * values[0]
            intercept += share * _as_intercept(offsets[0])
        imputer = MeanImputer.fit(self.sample.table.features, self.sample.weights)
        return LinearModel(coefficients, intercept, imputer)

    def _best_lasso(self, parallel_map: Map) -> ScoredModel | None:
        if not self.specification.has_compiled_fit:
            return None
        from sparsebench.fitting.model_search.selector import ModelSelector

        problem = SearchProblem(self.sample, replace(self.specification, ridge=None))
        return self._searched_model(problem, ModelSelector(problem, self.folds, parallel_map).lasso)

    def _searched_model(self, problem: SearchProblem, point: PathPoint[Hyperparameters]) -> ScoredModel:
        setting = point.setting
        return self._scored_model(point, setting.kind, *problem.to_user_units(setting.lam, setting.ridge))

    def _scored_model(self, point: PathPoint[Any], kind: str, lam: float, ridge: float) -> ScoredModel:
        columns, values, offsets = point.batch[-1]  # The last fit is that to all rows.
        used = row_lengths(values[point.place]).nonzero()[0]
        model = columns[used], values[point.place, used], _as_intercept(offsets[point.place])
        return ScoredModel(
            kind, lam, ridge, self._size(columns[used]), *model, point.scores + self.winsorised_loss
        )

    def _size(self, used: Indices) -> int:
        """Count these features, or their groups, without the kept ones."""
        keep, groups = self.sample.keep, self.sample.structure.groups
        used = np.setdiff1d(used, keep) if keep.size else used
        return used.size if groups is None else np.unique(groups[used]).size

    def _held_out(
        self, parts: Sequence[tuple[float, PathPoint[Any]]], lasso: ScoredModel | None
    ) -> HeldOutScores:
        """Score the average of the parts in each fold."""
        rows, features = self.sample.table.shape
        predictions, counts = (
            np.full((rows, *parts[0][1].fit(0).values.shape[2:]), np.nan),
            np.zeros(features),
        )
        scores = np.zeros((len(self.folds), 3))
        for k, fold in reversed(list(enumerate(self.folds))):  # A row keeps its first fold's prediction.
            fits = [(share, point.fit(k)) for share, point in parts]
            predicted: Any = sum(share * fold.predict(fit) for share, fit in fits)
            predictions[fold.held_out], scores[k] = predicted[0], fold.score_predictions(predicted)[0]
            counts += np.any(
                [scatter(row_lengths(fit.values[0]), fit.columns, features) for _, fit in fits], axis=0
            )
        accuracy = float(scores[:, ACCURACY].mean()) if self.specification.is_classification else None
        losses = scores[:, LOSS] + self.winsorised_loss
        frequencies = counts / len(self.folds)
        return HeldOutScores(
            losses, accuracy, predictions, frequencies, self.rounds, lasso, self._empty_scores()
        )

    def _empty_scores(self) -> Vector | None:
        """Score the best constant of each fold's training rows."""
        if not self.specification.has_compiled_fit:
            return None
        constant = self.specification.best_constant
        target, weights, scores = self.sample.table.target, self.sample.normalised_weights, []
        for fold in self.folds:
            value = constant(target[fold.training], weights[fold.training] / weights[fold.training].sum())
            scores.append(
                fold.score_predictions(np.tile(value, (1, fold.held_out.size, *[1] * np.ndim(value))))[0]
            )
        losses = np.array(scores)[:, LOSS] + self.winsorised_loss
        return np.array([losses.mean(), np.mean(scores, axis=0)[ACCURACY]])


def _as_intercept(offset: Any) -> Any:
    return offset if np.ndim(offset) else float(offset)


def _reciprocals(scales: Vector) -> Vector:
    return np.divide(1.0, scales, out=np.zeros_like(scales), where=scales > 0)
