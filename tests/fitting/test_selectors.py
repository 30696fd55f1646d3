"""Selectors keep the input's columns, whatever features these became."""

import numpy as np
import pandas as pd
import pytest
from sklearn.feature_selection import SelectFromModel
from sklearn.linear_model import Lasso
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline

from sparsebench import InputError
from sparsebench.estimators import SparseClassifier, SparseRegressor, SparseSelector

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.DataConversionWarning")

RNG = np.random.default_rng(1)
FRAME = pd.DataFrame(RNG.normal(size=(300, 4)), columns=list("abcd"))
Y = 3 * FRAME.b + 0.3 * RNG.normal(size=300)
FRAME.insert(0, "ticket", [f"T{k}" for k in range(300)])
FRAME.loc[:40, "d"] = np.nan
WITH_WARD = FRAME.assign(ward=RNG.choice(list("uvw"), 300))


@pytest.mark.parametrize("selector", [SparseSelector, SelectFromModel])
@pytest.mark.parametrize(
    ("model", "y"), [(SparseRegressor(), Y), (SparseClassifier(), np.digitize(Y, [-1, 1]))]
)
def test_the_column_that_the_model_uses_is_kept(selector, model, y):
    assert selector(model).fit(FRAME, y).get_feature_names_out().tolist() == ["b"]


def test_a_category_is_kept_whole_and_stays_a_category():
    frame = WITH_WARD.assign(b=1e9 * FRAME.b, ward=WITH_WARD.ward.astype("category"))
    y = Y + 4 * (frame.ward == "v")
    pipeline = make_pipeline(SparseSelector(SparseRegressor()), SparseRegressor(2)).fit(frame, y)
    pd.testing.assert_frame_equal(pipeline[0].transform(frame), frame[["b", "ward"]])
    assert pipeline.score(frame, y) > 0.98


def test_another_estimator_needs_a_coefficient_for_each_column():
    X = FRAME[list("abc")].to_numpy()
    np.testing.assert_array_equal(SparseSelector(Lasso(0.5)).fit_transform(X, Y), X[:, [1]])
    with pytest.raises(InputError, match="has no coef_"):
        SparseSelector(KNeighborsRegressor()).fit(X, Y)
