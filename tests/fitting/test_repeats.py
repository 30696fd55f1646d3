"""Weights stand for repeated rows, and copies of a row never predict each other."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from sklearn.exceptions import DataConversionWarning

from sparsebench.estimators import SparseClassifier, SparsePoissonRegressor, SparseRegressor

CELLS = pd.MultiIndex.from_product([["day", "night"], list("NSW"), [0, 1]], names=["shift", "site", "hurt"])
TABLE = CELLS.to_frame(index=False)
SHARES = np.where(TABLE["shift"] == "night", 0.3, 0.1)
SHARES = np.where(TABLE.hurt, SHARES, 1 - SHARES)


@pytest.mark.parametrize("cases", [100, 10**7])
def test_a_table_of_counts_gives_its_odds_ratio(cases):
    model = SparseClassifier().fit(
        TABLE[["shift", "site"]], TABLE.hurt, sample_weight=(cases * SHARES).round()
    )
    assert model.coef_[0] == pytest.approx([np.log(3 / 7 * 9), 0, 0, 0], abs=0.25 if cases == 100 else 0.05)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(
    st.lists(st.integers(0, 60), min_size=12, max_size=12),
    st.sampled_from([SparseClassifier, SparsePoissonRegressor]),
)
def test_a_table_of_counts_gives_the_model_of_its_rows(counts, kind):
    counts = np.array(counts) + (np.arange(12) < 8) * 12
    rows = TABLE.loc[TABLE.index.repeat(counts)]
    weighted = kind().fit(TABLE[["shift", "site"]], TABLE.hurt, sample_weight=counts)
    expanded = kind().fit(rows[["shift", "site"]], rows.hurt)
    np.testing.assert_allclose(weighted.coef_, expanded.coef_, atol=1e-9)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("copies", [2, 5])
def test_copies_of_noise_predict_nothing(form, copies):
    rng = np.random.default_rng(copies)
    X, y = 1.0 * (rng.random((60, 200)) < 0.2), rng.normal(size=60)
    rows = rng.permutation(np.arange(60).repeat(copies))
    with pytest.warns(DataConversionWarning, match=f"{60 * copies - 60} rows identical to earlier ones"):
        model = SparseRegressor().fit(form(X[rows]), y[rows])
    assert model.cv_loss_ > 0.75 * y.var()


@pytest.mark.parametrize("options", [{}, {"sparsity": 8}])
@pytest.mark.parametrize("scale", [1, 1000])
def test_the_model_is_continuous_in_the_weights(options, scale):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(100, 30))
    y, rest = X[:, :3].sum(axis=1) + rng.normal(size=100) > 0, rng.integers(1, 2 * scale, 99, endpoint=True)
    one, near = (
        SparseClassifier(**options).fit(X, y, sample_weight=np.r_[w, rest]).coef_ for w in (1, 1.0001)
    )
    np.testing.assert_allclose(one, near, atol=1e-3)


def test_rows_of_weight_zero_play_no_part():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"answer": rng.normal(size=1200), "town": rng.choice(list("ab"), 1200)})
    y = 2 * frame.answer + rng.normal(size=1200)
    frame.loc[100:, ["answer", "town"]] = [np.nan, "c"]
    weighted = SparseRegressor().fit(frame, y, sample_weight=np.arange(1200) < 100)
    alone = SparseRegressor().fit(frame[:100], y[:100])
    assert weighted.coef_names_.tolist() == ["answer", "town=b"]
    np.testing.assert_allclose(weighted.coef_, alone.coef_)
