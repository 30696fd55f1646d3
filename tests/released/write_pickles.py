"""Fit estimators with whichever sparsebench is imported, and pickle them with their predictions."""

import inspect
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from sparsebench import ConvergenceWarning, InputError
from sparsebench.estimators import SparseClassifier, SparseQuantileRegressor, SparseRegressor
from sparsebench.losses import LeastSquares, Logistic, Quantile
from sparsebench.penalties import L1, Cardinality


def mixed_frame(rng, rows=60):
    """Return a frame with each kind of column that the encoders know, and a target that needs them all."""
    size, price, day = rng.normal(size=rows), rng.integers(1000, 9000, rows), rng.integers(0, 300, rows)
    colour, grade = rng.choice(["red", "green", "blue"], rows), rng.choice([1, 2, 3], rows)
    frame = pd.DataFrame(
        {
            "size": np.where(np.arange(rows) % 6 == 0, np.nan, size),
            "price": [f"${each:,}.50" for each in price],
            "day": (pd.Timestamp("2020-01-01") + pd.to_timedelta(day, "D")).strftime("%Y-%m-%d"),
            "colour": colour,
            "grade": pd.Categorical(grade),
            "noise": rng.normal(size=rows),
        }
    )
    return frame, size + price / 2000 + day / 80 + 2 * (colour == "red") + 2 * (grade == 2)


rng = np.random.default_rng(0)
X = rng.normal(size=(40, 5))
y = X[:, 0] - 2 * X[:, 3] + 0.1 * rng.normal(size=40)
cases = {
    "array": (SparseRegressor(2), X, y),
    "named columns": (SparseRegressor(penalty=L1(0.1)), pd.DataFrame(X, columns=list("abcde")), y),
}
if "prefer" in inspect.signature(SparseRegressor).parameters:  # Mixed frames came with that release.
    frame, target = mixed_frame(rng)
    cases |= {
        "mixed frame": (SparseRegressor(cv=3), frame, target),
        "tuned weight": (SparseRegressor(penalty="l1", cv=3), frame, target),
        "three classes": (SparseClassifier(2), frame, np.digitize(target, np.quantile(target, [0.3, 0.7]))),
        "quantile": (SparseQuantileRegressor(penalty=L1(0.01)), frame, target),
    }
warnings.simplefilter("ignore")
fitted = {name: (model.fit(X, y), X, y, model.predict(X)) for name, (model, X, y) in cases.items()}
losses = [LeastSquares(X, y), Logistic(X, y > 0), Quantile(X, y, 0.3)]
others = {
    "losses": [(loss, loss.value(np.ones(5))) for loss in losses],
    "penalties": [L1(0.5), Cardinality(2)],
    "errors": [InputError("bad"), ConvergenceWarning("slow")],
}
Path(sys.argv[1]).write_bytes(pickle.dumps((fitted, others)))
