"""Cross-validated sparse models, ours and others', behind one interface for ``bench_fit.py``.

Each takes a list of training sets and gives a ``Model`` for each. All use five folds and one thread.
"""

import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import process_time
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import log_softmax
from sklearn.linear_model import LassoCV, LogisticRegressionCV
from sklearn.metrics import mean_poisson_deviance
from sklearn.model_selection import KFold, StratifiedKFold
from sklearn.preprocessing import StandardScaler

from sparsebench.estimators import SparseClassifier, SparsePoissonRegressor, SparseRegressor

FOLDS = 5
_LARGEST_SUBSET = 100
_SIZES = np.unique(np.geomspace(1, _LARGEST_SUBSET, 30).round())

_GLMNET = """
suppressMessages(library(glmnet))
set.seed(0)
invisible(cv.glmnet(Matrix::rsparsematrix(50, 5, 0.5), rnorm(50)))  # loads what the clock should not count
for (file in commandArgs(TRUE)[-1]) {
  input <- file(file, "rb")
  take <- function(count) readBin(input, "double", count)
  shape <- take(4)
  y <- take(shape[1])
  offset <- take(shape[1])
  x <- if (shape[3]) {
    i <- take(shape[3]); j <- take(shape[3])
    Matrix::sparseMatrix(i + 1, j + 1, x = take(shape[3]), dims = shape[1:2])
  } else matrix(take(shape[1] * shape[2]), shape[1])
  close(input)
  family <- c("gaussian", "binomial", "poisson", "multinomial")[shape[4] + 1]
  # Its own folds can leave out a rare class, which it refuses.
  folds <- if (family == "multinomial") rank(y, ties.method = "random") %% 5 + 1
  clock <- system.time(fit <- suppressWarnings(cv.glmnet(
    x, y, family = family, nfolds = 5, foldid = folds, offset = if (any(offset != 0)) offset,
    type.multinomial = commandArgs(TRUE)[1]
  )))
  found <- unlist(lapply(c(coef(fit, s = "lambda.min")), as.vector), use.names = FALSE)
  writeBin(c(clock[1] + clock[2], found), paste0(file, ".out"))
}
"""

_FAMILIES = ("gaussian", "binomial", "poisson", "multinomial")


class Rows(NamedTuple):
    """Two classes are ±1, and several are 0, 1, ... The family has glmnet's name."""

    X: Any
    y: np.ndarray
    family: str = "gaussian"
    exposure: np.ndarray | None = None

    def take(self, rows: np.ndarray) -> "Rows":
        return Rows(
            self.X[rows], self.y[rows], self.family, None if self.exposure is None else self.exposure[rows]
        )

    def loss(self, model: "Model") -> float:
        """The mean squared error, log loss or deviance."""
        z, y = self.X @ model.coefficients + model.intercept, self.y
        if self.family == "multinomial":
            return float(-log_softmax(z, axis=1)[np.arange(y.size), y.astype(int)].mean())
        if self.family == "poisson":
            return float(
                mean_poisson_deviance(y, np.exp(z[:, 0]) * (1 if self.exposure is None else self.exposure))
            )
        return float(
            np.mean(np.logaddexp(0, -y * z[:, 0]) if self.family == "binomial" else (z[:, 0] - y) ** 2)
        )


class Model(NamedTuple):
    coefficients: np.ndarray
    """A row for each feature, with one entry or one for each class."""
    intercept: np.ndarray
    seconds: float


def has_classes(y: np.ndarray) -> bool:
    return np.unique(y).size == 2


def _folds(y: np.ndarray) -> Any:
    return (StratifiedKFold if has_classes(y) else KFold)(FOLDS, shuffle=True, random_state=0)


def _each(fit: Callable[[Rows], tuple[Any, Any]], sets: list[Rows]) -> list[Model]:
    models = []
    for rows in sets:
        began = process_time()
        coefficients, intercept = fit(rows)
        seconds = process_time() - began
        models.append(Model(np.reshape(coefficients, (-1, rows.X.shape[1])).T, np.ravel(intercept), seconds))
    return models


def _ours(prefer: str, rows: Rows) -> tuple[Any, Any]:
    kind = {"gaussian": SparseRegressor, "poisson": SparsePoissonRegressor}.get(rows.family, SparseClassifier)
    exposure = {} if rows.exposure is None else {"exposure": rows.exposure}
    model = kind(prefer=prefer, cv=FOLDS).fit(rows.X, rows.y, **exposure)
    return model.coef_, model.intercept_


def _scikit_learn(rows: Rows) -> tuple[Any, Any]:
    X, y = rows[:2]
    scaler = StandardScaler(with_mean=not sparse.issparse(X))
    model = LassoCV(cv=_folds(y))
    if has_classes(y):
        model = LogisticRegressionCV(
            cv=_folds(y), l1_ratios=[1], solver="liblinear", scoring="neg_log_loss", random_state=0
        )
    coefficients = np.ravel(model.fit(scaler.fit_transform(X), y).coef_) / scaler.scale_
    return coefficients, model.intercept_ - scaler.with_mean * scaler.mean_ @ coefficients


def _glmnet(sets: list[Rows], multinomial: str = "ungrouped") -> list[Model]:
    with tempfile.TemporaryDirectory() as scratch:
        files = [Path(scratch, str(k)) for k in range(len(sets))]
        for file, (X, y, family, exposure) in zip(files, sets, strict=True):
            entries = sparse.find(X) if sparse.issparse(X) else [X.ravel(order="F")]
            shape = [*X.shape, sparse.issparse(X) * entries[0].size, _FAMILIES.index(family)]
            offset = 0 * y if exposure is None else np.log(exposure)
            np.concatenate([shape, y, offset, *entries], dtype=np.float64).tofile(file)
        Path(scratch, "fit.R").write_text(_GLMNET)
        subprocess.run(["Rscript", Path(scratch, "fit.R"), multinomial, *files], check=True)
        found = [np.fromfile(f"{file}.out") for file in files]
    tables = [each[1:].reshape(-1, sets[0].X.shape[1] + 1).T for each in found]
    return [Model(table[1:], table[0], each[0]) for table, each in zip(tables, found, strict=True)]


def _abess(rows: Rows) -> tuple[Any, Any]:
    from abess.linear import LinearRegression, LogisticRegression

    X, y = rows.X.toarray() if sparse.issparse(rows.X) else rows.X, rows.y
    varying = X.std(axis=0) > 0
    most = min(varying.sum(), _LARGEST_SUBSET, len(y) // 3)
    sizes = np.unique(np.geomspace(1, most, 20).round().astype(int))
    # Its ridge is off by default. Separable classes need one, so it gets a few to choose from.
    kind, ridges = (LogisticRegression, [0.03, 0.3, 3]) if has_classes(y) else (LinearRegression, [0])
    model = kind(support_size=sizes, alpha=ridges, cv=FOLDS, thread=1)
    fold_of = np.empty(len(y), dtype=np.int32)
    for fold, (_, held) in enumerate(_folds(y).split(X, y)):
        fold_of[held] = fold
    model.fit(X[:, varying], (y > 0).astype(float) if has_classes(y) else y, cv_fold_id=fold_of)
    coefficients = np.zeros(X.shape[1])
    coefficients[varying] = model.coef_
    return coefficients, model.intercept_


def _l0learn(training_rows: Rows) -> tuple[Any, Any]:
    """With l0 and a tuned ridge, as its authors advise.

    The folds are ours: the scores of the package's ``cvfit`` change with the target's mean, and often choose
    the empty model.
    """
    import fastsparsegams

    X, y = training_rows[:2]
    X, classes = X.toarray() if sparse.issparse(X) else X, has_classes(y)

    def path(rows: Any) -> tuple[np.ndarray, np.ndarray]:
        """Coefficients and intercepts, by ridge and by the most features allowed."""
        varying = np.flatnonzero(X[rows].std(axis=0) > 0)
        fit = fastsparsegams.fit(
            np.asfortranarray(X[rows][:, varying]),
            y[rows],
            loss="Logistic" if classes else "SquaredError",
            penalty="L0L2",
            num_gamma=5,
            max_support_size=min(_LARGEST_SUBSET, len(y[rows]) // 2),  # beyond the rows it may crash
        )
        coefficients, intercepts = np.zeros((5, len(_SIZES), X.shape[1])), np.zeros((5, len(_SIZES)))
        for k, sizes in enumerate(fit.support_size):
            steps = [np.flatnonzero(np.less_equal(sizes, max(size, sizes[0])))[-1] for size in _SIZES]
            coefficients[k][:, varying] = fit.coeffs[k][:, steps].toarray().T
            intercepts[k] = np.array(fit.intercepts[k])[steps]
        return coefficients, intercepts

    losses = np.zeros((5, len(_SIZES)))
    for training, held in _folds(y).split(X, y):
        coefficients, intercepts = path(training)
        z = coefficients @ X[held].T + intercepts[..., None]
        losses += (np.logaddexp(0, -y[held] * z) if classes else (z - y[held]) ** 2).sum(axis=-1)
    best = np.unravel_index(losses.argmin(), losses.shape)
    coefficients, intercepts = path(slice(None))
    return coefficients[best], intercepts[best]


METHODS: dict[str, Callable[[list[Rows]], list[Model]]] = {
    "glmnet": _glmnet,
    "grouped glmnet": partial(_glmnet, multinomial="grouped"),
    "scikit-learn": partial(_each, _scikit_learn),
    **{prefer: partial(_each, partial(_ours, prefer)) for prefer in ("balance", "accuracy", "sparsity")},
    "abess": partial(_each, _abess),
    "L0Learn": partial(_each, _l0learn),
}
