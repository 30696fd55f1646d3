"""A table means what it says, in every format, and the output says what an analyst needs."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from sklearn.metrics import log_loss

from sparsebench.cli import main
from sparsebench.estimators import SparseClassifier, SparsePoissonRegressor, SparseRegressor

RNG = np.random.default_rng(0)
NOISE, AGE = 0.05 * RNG.normal(size=240), RNG.normal(size=240)


def write(frame, path):
    if path.suffix == ".parquet":
        pytest.importorskip("pyarrow")
    if path.suffix == ".arff":
        kinds = {
            name: "numeric" if name in ("age", "y") else f"{{{','.join(frame[name].astype(str).unique())}}}"
            for name in frame
        }
        header = "".join(f"@attribute {name} {kind}\n" for name, kind in kinds.items())
        path.write_text(f"@relation t\n{header}@data\n{frame.to_csv(index=False, header=False)}")
    else:
        getattr(frame, {".csv": "to_csv", ".parquet": "to_parquet", ".xlsx": "to_excel"}[path.suffix])(
            path, index=False
        )
    return path


@pytest.fixture
def fit(tmp_path):
    def run(frame, *options, name="t.csv", status=0):
        result = CliRunner().invoke(main, ["fit", *map(str, (write(frame, tmp_path / name), *options))])
        assert result.exit_code == status, result.output
        return json.loads(result.stdout) if "--json" in options else result.output

    return run


@pytest.fixture
def predict(fit, tmp_path):
    def run(frame, second, *options, names=("t.csv", "new.csv")):
        outputs = "--predict", write(second, tmp_path / names[1]), "--predictions", tmp_path / "p.csv"
        return fit(frame, *options, *outputs, name=names[0]), pd.read_csv(tmp_path / "p.csv")

    return run


def by_level(levels):
    codes = np.resize(np.array(levels, dtype=object), 240)
    return pd.DataFrame({"code": codes, "age": AGE, "y": np.resize(np.arange(len(levels)), 240) + NOISE})


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet", "arff"])
@pytest.mark.parametrize(
    "levels",
    [
        ["042", "0042", "42"],
        ["3.1", "3.10", "3.0", "3"],
        ["AA", "Aa", "aa"],
        ["1e2", "100", "12345678901234567", "12345678901234568"],
    ],
    ids="-".join,
)
def test_declared_categories_stay_distinct(predict, suffix, levels):
    frame = by_level(levels)
    text, found = predict(
        frame, frame, "--categorical", "code", "--sparsity", 4, names=(f"t.{suffix}", "new.csv")
    )
    np.testing.assert_allclose(found.prediction, frame.y, atol=0.25)
    assert "warning" not in text


def test_codes_in_a_transposed_table_and_its_labels_stay_distinct(fit, tmp_path):
    frame = by_level(["042", "0042", "7"]).rename(index="s{}".format)
    labels = write(
        pd.DataFrame(
            {"sample": frame.index, "kind": frame.code.map({"042": "1.1", "0042": "1.10", "7": "1.10"})}
        ),
        tmp_path / "l.csv",
    )
    options = (
        "--transpose",
        "--labels",
        labels,
        "--categorical",
        "code",
        "--categorical",
        "kind",
        "--ignore",
        "y",
    )
    found = fit(frame.T.reset_index(names="gene"), *options, "--sparsity", 1, "--json")
    assert (found["classes"], list(found["coefficients"])) == (["1.1", "1.10"], ["code=042"])


def test_a_frames_categories_are_neither_merged_nor_pooled():
    frame = by_level(["AA", "Aa", "042", "0042", "NA", "null"])
    frame.loc[:1, ["code", "y"]] = [["rare", 9], ["rarer", -9]]
    frame["code"] = frame.code.astype("category")
    np.testing.assert_allclose(
        SparseRegressor(8).fit(frame[["code"]], frame.y).predict(frame[["code"]]), frame.y, atol=0.25
    )


@pytest.mark.parametrize(
    ("levels", "pair"),
    [
        (["AA", "Aa", "b"], "'AA' = 'Aa'"),
        (["042", "0042", "7"], "'0042' and '042'"),
        (["3.1", "3.10", "4"], "'3.1' and '3.10'"),
    ],
)
def test_other_merging_is_reported(fit, levels, pair):
    [warning] = fit(by_level(levels), "--sparsity", 1, "--json")["warnings"]
    assert pair in warning
    assert warning.endswith("--categorical keeps them apart")


def test_a_code_that_the_fit_never_saw_is_not_taken_for_another(predict):
    text, _ = predict(
        by_level(["7", "042"]), by_level(["7", "0042"]), "--categorical", "code", "--sparsity", 1
    )
    assert "never saw, in 120 rows: '0042'" in text


@pytest.mark.parametrize("declared", [(), ("--categorical", "code")])
@pytest.mark.parametrize(
    ("first", "second"),
    [
        (("t.csv", [False, True]), ("new.parquet", [False, True])),
        (("t.parquet", [False, True]), ("new.csv", ["FALSE", "TRUE"])),
        (("t.csv", ["false", "true"]), ("new.xlsx", [False, True])),
        (("t.csv", [False, True]), ("new.parquet", [0, 1])),
        (("t.csv", ["1.0", "2.0"]), ("new.parquet", [1, 2])),
        (("t.csv", ["01", "02"]), ("new.xlsx", [1, 2])),
    ],
)
def test_a_column_means_the_same_in_every_format(predict, first, second, declared):
    frames = (by_level(levels).infer_objects() for _, levels in (first, second))
    _, found = predict(*frames, "--sparsity", 1, *declared, names=(first[0], second[0]))
    np.testing.assert_allclose(found.prediction, np.arange(240) % 2, atol=0.05)


@pytest.mark.parametrize(
    ("y", "hit"),
    [
        (np.where(np.arange(240) < 9, "lost", AGE > 0), "is 'lost'"),
        (AGE + 9 * (np.arange(240) < 9), "tenth up to"),
    ],
)
def test_gaps_do_not_take_a_class_or_a_tail(fit, y, hit):
    frame = pd.DataFrame({"age": AGE, "days": np.where(np.arange(240) < 9, np.nan, NOISE), "y": y})
    for options, rows in (((), 240), (("--gaps", "drop"), 231)):
        found = fit(frame, "--sparsity", 2, "--json", *options)
        assert found["rows"] == rows
        assert hit in found["warnings"][0]


def test_counts_with_exposure_are_fitted_as_the_estimator_fits_them(fit, predict):
    years = np.r_[0, RNG.uniform(1, 9, 239)]
    frame = pd.DataFrame({"age": AGE, "x": NOISE, "years": years, "y": RNG.poisson(years * np.exp(AGE - 1))})
    text, found = predict(frame, frame, "--exposure", "years")
    model = SparsePoissonRegressor().fit(frame[["age", "x"]], frame.y, exposure=years)
    np.testing.assert_allclose(found.prediction, model.predict(frame[["age", "x"]], years), rtol=0.1)
    assert "dropped 1 row of exposure 0" in text
    assert "--loss poisson never predicts that" in fit(frame)
    assert "goes with --loss poisson" in fit(
        frame, "--exposure", "years", "--loss", "least_squares", status=2
    )
    assert "line 2 has a count of 1 " in fit(frame.assign(y=frame.y + 1), "--exposure", "years", status=2)


def test_several_classes_get_one_model_and_their_true_loss(fit, predict, tmp_path):
    frame = pd.DataFrame(
        {"x": NOISE, "age": AGE, "y": np.array(list("cab"))[np.digitize(AGE + 8 * NOISE[::-1], [-0.5, 0.5])]}
    )
    text, found = predict(frame, frame, "--sparsity", 1, "--plot", tmp_path / "p.svg")
    chances = SparseClassifier(1).fit(frame[["x", "age"]], frame.y).predict_proba(frame[["x", "age"]])
    np.testing.assert_allclose(found.filter(like="probability_"), chances, atol=1e-6)
    assert "multinomial regression" in text
    together = fit(frame, "--sparsity", 1, "--json")["held_out"]["score"]
    separate = fit(frame, "--sparsity", 1, "--json", "--loss", "logistic")["held_out"]["multiclass_log_loss"]
    assert log_loss(frame.y, chances) < together < 1.1 * log_loss(frame.y, chances) < separate
    assert "--loss logistic fits each" in fit(frame, "--loss", "multinomial", "--penalty", "mcp", status=2)


def test_signs_and_whole_categories(fit):
    frame = by_level(list("abc")).assign(x=AGE[::-1], y=lambda f: f.y + AGE - 0.5 * AGE[::-1])[
        ["code", "age", "x", "y"]
    ]
    assert min(fit(frame, "--nonnegative", "--json")["coefficients"].values()) > 0
    assert not {"age", "x"} & set(
        fit(frame, "--negative", "age", "--positive", "x", "--json")["coefficients"]
    )
    two = fit(frame, "--whole-categories", "--sparsity", 2, "--json")["coefficients"]
    assert {name.partition("=")[0] for name in two} == {"code", "age"}


def test_features_are_listed_by_importance_and_scored_beside_no_model(fit):
    frame = pd.DataFrame(
        {"small": 1e-3 * AGE[::-1], "large": 1e3 * AGE, "y": 3 * AGE + AGE[::-1] + 20 * NOISE > 3}
    )
    text, found = fit(frame), fit(frame, "--json")
    assert (
        text.index("large") < text.index("small") < text.index("held-out") < text.index(found["kind"] + " (")
    )
    assert found["held_out"]["no_model"]["accuracy"] == pytest.approx(1 - frame.y.mean())
    assert (found["why_empty"], found["held_out"]["dominant_rows"]) == (None, None)


def test_an_empty_model_is_explained_and_its_outliers_are_named(fit):
    frame = pd.DataFrame({"age": AGE, "y": AGE + NOISE})
    assert "empty, because the penalty lets no feature in" in fit(frame, "--lam", 99)
    assert "with the signs that were asked for" in fit(frame, "--negative", "age")
    weak = (
        pd.DataFrame(RNG.normal(size=(20_000, 12)))
        .add_prefix("x")
        .assign(y=lambda f: 0.06 * f.x0 + RNG.normal(size=20_000))
    )
    assert "--prefer accuracy keeps effects that small" in fit(weak)
    frame.loc[[7, 30], "y"] = [9e4, -4e4]
    assert fit(frame, "--json")["held_out"]["dominant_rows"]["rows"] == ["line 9", "line 32"]
