"""Untidy tables through `fit`, the estimators and the generator, which must all agree."""

import json

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import DataConversionWarning
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import LeaveOneOut, cross_val_score
from sklearn.pipeline import make_pipeline

from sparsebench.estimators import SparseClassifier, SparseRegressor
from sparsebench.problems.dataset import Dataset
from tests.cli.fit.test_command import fit


@pytest.fixture
def shops(tmp_path):
    rng = np.random.default_rng(0)
    discount, area, region = (
        rng.integers(0, 30, 80),
        rng.uniform(20, 200, 80),
        rng.choice(["EU", "NA", "APAC"], 80),
    )
    frame = pd.DataFrame(
        {
            "shop": [f"S{k // 2}" for k in range(80)],
            "discount": [f"{value}%" for value in discount],
            "area": np.where(np.arange(80) % 5, area, np.nan),
            "region": pd.Categorical(region),
            "opened": pd.date_range("2020-01-01", periods=80, freq="9D"),
        }
    )
    frame["y"] = 3 * discount + frame.area.fillna(frame.area.mean()) + 10 * (region == "NA")
    frame.to_csv(tmp_path / "t.csv", index=False)
    return tmp_path / "t.csv", frame


def test_the_command_and_the_estimator_encode_a_table_alike(shops):
    path, frame = shops
    result = fit(path, "--json", "--sparsity", 3)
    found, expected = json.loads(result.stdout), {"discount": 3, "area": 1, "region=NA": 10}
    assert (found["rows"], found["coefficients"]) == (80, pytest.approx(expected))
    assert result.stderr.splitlines() == [f"warning: {warning}" for warning in found["warnings"]]
    with pytest.warns(DataConversionWarning) as caught:
        model = SparseRegressor(3).fit(frame.drop(columns="y"), frame.y)
        np.testing.assert_allclose(model.predict(frame.drop(columns="y")), frame.y)
    assert "left out 'shop'" in str(caught[0].message)
    assert len(model.coef_names_) == found["features"]
    assert {n: c for n, c in zip(model.coef_names_, model.coef_, strict=True) if c} == pytest.approx(expected)


def test_a_frame_of_numbers_keeps_every_column():
    frame = pd.DataFrame({"id": range(1, 21), "one": 1.0, "flag": [True, False] * 10})
    model = SparseRegressor(2).fit(frame, 2 * frame.id + frame.flag)
    assert model.coef_ == pytest.approx([2, 0, 1])
    with pytest.warns(DataConversionWarning, match="filled in"):
        assert model.predict(frame[:2].assign(flag=[True, None])) == pytest.approx([3, 4.5])


@pytest.mark.parametrize("gaps", ["auto", "drop"])
def test_predictions_fill_gaps_and_report_new_values(shops, tmp_path, gaps):
    path, frame = shops
    (new := tmp_path / "new.csv").write_text("region,area,discount\nNA,50,45 %\nEU,,10%\nLATAM,50,0\n")
    result = fit(path, "--sparsity", 3, "--gaps", gaps, "--predict", new, "--predictions", tmp_path / "p.csv")
    expected = [195, 30 + frame.area.mean() if gaps == "auto" else np.nan, 50]
    np.testing.assert_allclose(pd.read_csv(tmp_path / "p.csv", skip_blank_lines=False).prediction, expected)
    assert "never saw, in 1 row: 'LATAM'" in result.stderr


def test_each_fold_fills_gaps_from_its_own_rows(tmp_path):
    a = np.array([1, 2, 3, 50, 5, 8, np.nan, np.nan, 13, 4])
    y = np.nan_to_num(a, nan=11) + np.sin(np.arange(10))
    pd.DataFrame({"a": a, "y": y}).to_csv(tmp_path / "t.csv", index=False)
    # With the indicator in the model any filling would do; without it, a leak shows.
    found = json.loads(fit(tmp_path / "t.csv", "--sparsity", 1, "--folds", 10, "--json").stdout)
    peer = make_pipeline(SimpleImputer(), LinearRegression())
    scores = cross_val_score(peer, a[:, None], y, cv=LeaveOneOut(), scoring="neg_mean_squared_error")
    assert found["held_out"]["score"] == pytest.approx(-scores.mean())


@pytest.mark.parametrize("scale_on", ["train", "all"])
def test_the_generator_fills_gaps_from_the_training_rows(tmp_path, capsys, scale_on):
    (path := tmp_path / "t.csv").write_text("name,a\nu,1\nv,\nw,3\nx,1000\nz,\n")
    (tmp_path / "labels.csv").write_text("name,y\nz,5\nx,4\nw,3\nv,2\nu,1\n")
    settings = {"split": "ordered", "test_fraction": 0.4, "scale_on": scale_on}
    generator = Dataset.parse({"path": path, "labels": tmp_path / "labels.csv", **settings})
    assert generator.files() == [path, tmp_path / "labels.csv"]
    assert "2 of 5 rows have missing cells, and all were kept" in capsys.readouterr().err
    instance = generator.generate(np.random.default_rng(0))
    assert (instance.loss.A.tolist(), instance.test.A.tolist()) == (
        [[1, 0], [2, 1], [3, 0]],
        [[1000, 0], [2, 1]],
    )
    assert instance.test.b.tolist() == [4, 5]


@pytest.fixture
def trees(tmp_path):
    rng, kinds = np.random.default_rng(0), np.arange(60) % 3
    frame = pd.DataFrame(rng.standard_normal((60, 4)) + 5 * np.eye(4)[kinds]).add_prefix("v")
    frame.assign(y=np.array(["ash", "elm", "oak"])[kinds]).to_csv(tmp_path / "t.csv", index=False)
    return tmp_path / "t.csv", pd.read_csv(tmp_path / "t.csv")


def test_several_classes_are_fitted_as_the_estimator_fits_them(trees, tmp_path):
    path, frame = trees
    outputs = ["--predictions", tmp_path / "p.csv", "--coefficients", tmp_path / "c.csv"]
    found = json.loads(
        fit(
            path,
            "--loss",
            "logistic",
            "--sparsity",
            1,
            "--json",
            "--predict",
            path,
            *outputs,
            "--plot",
            tmp_path / "p.svg",
        ).stdout
    )
    model = SparseClassifier(1, multi_class="ovr").fit(frame.iloc[:, :4], frame.y)
    assert found["coefficients"] == {
        name: {f"v{k}": pytest.approx(model.coef_[k, k])} for k, name in enumerate(["ash", "elm", "oak"])
    }
    assert found["held_out"]["accuracy"] > 0.95
    predicted = pd.read_csv(tmp_path / "p.csv")
    assert predicted.prediction.tolist() == model.predict(frame.iloc[:, :4]).tolist()
    np.testing.assert_allclose(predicted.filter(like="probability_"), model.predict_proba(frame.iloc[:, :4]))
    assert pd.read_csv(tmp_path / "c.csv").iloc[2, :2].tolist() == ["elm", "v1"]
    assert "oak against the rest" in (tmp_path / "p.svg").read_text(encoding="utf-8")


def test_a_target_with_few_numbers_is_regressed_with_a_hint(trees):
    path, frame = trees
    frame.assign(y=frame.y.map({"ash": 1, "elm": 2, "oak": 5})).to_csv(path, index=False)
    assert "to classify, give --loss multinomial" in fit(path, "--sparsity", 1).stderr
    result = fit(path, "--sparsity", 1, "--loss", "logistic")
    assert "5 against the rest" in result.stdout
    assert not result.stderr


def test_a_class_of_one_row_is_named(trees):
    path, frame = trees
    frame.assign(y=["ashh", *frame.y[1:]]).to_csv(path, index=False)
    assert "upset the held-out score: 'ashh'" in fit(path, "--sparsity", 0).stderr
