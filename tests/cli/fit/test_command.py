import csv
import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from sklearn.metrics import roc_auc_score

from sparsebench.cli import main
from sparsebench.cli.fit.summary import _area_under_roc
from sparsebench.losses import SmoothLoss
from sparsebench.losses.base import LOSSES


def fit(*arguments, status=0):
    result = CliRunner().invoke(main, ["fit", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


@pytest.fixture
def table(tmp_path):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(50, 1, (200, 30)) * 10 ** rng.uniform(-2, 2, 30)).add_prefix("v")
    frame["=kind"] = rng.choice(["a", "b", "c"], 200)
    frame["y"] = 2 * frame.v3 / frame.v3.std() + 3 * (frame["=kind"] == "b") + 0.1 * rng.standard_normal(200)
    frame.to_csv(tmp_path / "t.csv", index=False)
    return tmp_path / "t.csv", frame


def test_exact_says_that_no_other_features_fit_better(table):
    path, frame = table
    frame["y"] += np.random.default_rng(1).normal(0, 5, 200)
    frame = frame[[*frame.columns[:9], "y"]]
    frame.to_csv(path, index=False)

    def squared_error(names):
        return np.linalg.lstsq(frame[[*names]].assign(one=1.0), frame.y)[1][0]

    arguments = path, "--sparsity", 3, "--solver", "exact"
    found = json.loads(fit(*arguments, "--json").stdout)
    assert tuple(found["coefficients"]) == min(combinations(frame.columns[:9], 3), key=squared_error)
    assert found["gap"] <= 1e-6
    assert "proved: no other set of 3 features fits these rows better" in fit(*arguments).stdout
    assert "proved" not in fit(path, "--sparsity", 3).stdout


def test_planted_features_in_original_units_with_all_outputs(table, tmp_path):
    path, frame = table
    frame.drop(columns="y").iloc[:5, ::-1].to_csv(tmp_path / "new.csv", index=False)
    outputs = {
        "--coefficients": "c.csv",
        "--predict": "new.csv",
        "--predictions": "p.csv",
        "--plot": "path.png",
    }
    found = json.loads(
        fit(path, "--json", *(w for k, v in outputs.items() for w in (k, tmp_path / v))).stdout
    )
    design = np.column_stack([frame.v3, frame["=kind"] == "b", np.ones(200)])
    expected = np.linalg.lstsq(design, frame.y)[0]
    assert list(found["coefficients"]) == ["v3", "=kind=b"]
    assert [*found["coefficients"].values(), found["intercept"]] == pytest.approx(expected)
    assert found["held_out"]["score"] == pytest.approx(0.01, rel=0.3)
    np.testing.assert_allclose(pd.read_csv(tmp_path / "p.csv").prediction, design[:5] @ expected)
    assert [row[0] for row in csv.reader((tmp_path / "c.csv").read_text().splitlines())][2] == "'=kind=b"
    assert (tmp_path / "path.png").read_bytes().startswith(b"\x89PNG")


def test_two_values_make_it_logistic(table, tmp_path):
    path, frame = table
    frame.assign(y=np.where(frame.y > frame.y.median(), "sick", "healthy")).to_csv(path, index=False)
    shown = fit(path, "--sparsity", 2, "--predict", path, "--predictions", tmp_path / "p.csv").stdout
    assert "logistic" in shown
    assert "'sick' as the positive class" in shown
    assert (pd.read_csv(tmp_path / "p.csv").prediction == pd.read_csv(path).y).mean() > 0.95


def test_a_penalty_with_its_parameters(table):
    found = json.loads(fit(table[0], "--penalty", "lq", "--set", "q=2/3", "--lam", 0.05, "--json").stdout)
    assert found["penalty"] == {"name": "lq", "q": 2 / 3, "lam": 0.05}
    assert list(found["coefficients"]) == ["v3", "=kind=b"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--target", "v33"], "Did you mean 'v3'"),
        (["--target", "=kind", "--loss", "least_squares"], "3 classes"),
        (["--loss", "logistic"], "too many to be classes"),
        (["--loss", "logistik"], "Did you mean 'logistic'"),
        (["--sparsity", 2, "--lam", 1], "--sparsity goes with"),
        (["--penalty", "lq", "--set", "q=2"], "below 1"),
        (["--solver", "psnp"], "cannot take the penalty"),
        (["--coefficients", "INPUT"], "would be overwritten"),
    ],
)
def test_mistakes_exit_with_2(table, arguments, message):
    assert message in fit(table[0], *(table[0] if a == "INPUT" else a for a in arguments), status=2).stderr


@pytest.mark.slow
def test_the_dataset_generator_reads_the_same_file(table, project):
    config = (
        "problem: {generator: dataset, path: t.csv, target: %s, preprocess: standardise, split: random}\n"
    )
    rest = "penalty: {name: cardinality, s: 2}\nsolvers: [auto, omp]\nmetrics: tmse"
    project.write("c.yaml", config % "yy", rest)
    assert "c.yaml:1: problem.path" in project.run(status=2).stderr
    project.write("c.yaml", config % "y", rest)
    project.run()
    assert [row.metrics["tmse"] < 0.01 for row in project.rows().values()] == [True, True]


def test_the_output_names_the_kind_the_lasso_and_how_often_each_feature_was_chosen(table):
    found, shown = json.loads(fit(table[0], "--json", "--jobs", 2).stdout), fit(table[0]).stdout
    assert (found["kind"], found["selection_frequency"]) == ("best subset", {"v3": 1, "=kind=b": 1})
    lasso = found["held_out"]["lasso"]
    assert lasso["features"] > 2 and found["held_out"]["score"] < lasso["score"] < 0.015
    assert "best subset (s = 2)" in shown and "100% of folds" in shown
    assert f"the lasso on the same folds: {lasso['score']:.4g}" in shown


@pytest.mark.parametrize("prefer", ["balance", "accuracy", "sparsity"])
def test_weights_groups_and_kept_columns(table, prefer, tmp_path):
    path, frame = table
    weights = np.resize([0, 1, 2.5, 7], 200)
    frame.assign(w=weights, site=np.resize(list("pqrstuvwxyz"), 200)).to_csv(path, index=False)
    options = "--weights", "W", "--groups", "site", "--keep", "v7", "--prefer", prefer
    done = fit(path, *options, "--json", "--plot", tmp_path / "path.svg")
    found = json.loads(done.stdout)
    design = np.column_stack([frame.v3, frame.v7, frame["=kind"] == "b", np.ones(200)])
    expected = np.linalg.lstsq(design * np.sqrt(weights)[:, None], frame.y * np.sqrt(weights))[0]
    assert [*found["coefficients"].values(), found["intercept"]] == pytest.approx(expected)
    assert (found["rows"], found["kept"], found["penalty"]["s"]) == (150, ["v7"], 2)
    assert "dropped 50 rows of weight 0" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--keep", "v33"], "Did you mean 'v3'"),
        (["--keep", "y"], "not among the features"),
        (["--weights", "y", "--target", "y"], "both the target and --weights"),
        (["--weights", "=kind"], "line 2, column '=kind'"),
    ],
)
def test_wrong_weights_and_kept_columns_are_named(table, arguments, message):
    assert message in fit(table[0], *arguments, status=2).stderr


def test_a_new_loss_is_not_reported_as_a_squared_error(table, monkeypatch):
    class PseudoHuber(SmoothLoss):
        convex, lower_bound, curvature_bound = True, 0.0, 1.0

        def misfit(self, z):
            return float(np.sum(np.hypot(1, z - self.b) - 1))

        def slope(self, z):
            return (z - self.b) / np.hypot(1, z - self.b)

        def curvature(self, z):
            return np.hypot(1, z - self.b) ** -3

    monkeypatch.setattr(LOSSES, "load", {"pseudo_huber": PseudoHuber}.get)
    printed = fit(table[0], "--loss", "pseudo_huber", "--sparsity", 2, "--json").stdout
    held_out = json.loads(printed)["held_out"]
    assert held_out["measure"] == "pseudo_huber loss"
    assert "r2" not in held_out


def test_copied_columns_keep_their_spelling_and_their_rows(table, tmp_path):
    path, frame = table
    ids = ["007", "NA", "12345678901234567890", "1.50", "=1+1"]
    new = frame.iloc[:5].assign(Ticket=ids)
    new.loc[1, "v3"] = np.nan
    new.to_csv(tmp_path / "new.csv", index=False)
    outputs = "--predict", tmp_path / "new.csv", "--predictions", tmp_path / "p.csv"
    fit(path, "--sparsity", 2, "--gaps", "drop", *outputs, "--copy", "ticket")
    header, *lines = csv.reader((tmp_path / "p.csv").read_text().splitlines())
    assert header == ["Ticket", "prediction"]
    assert [line[0] for line in lines] == [*ids[:4], "'=1+1"]
    assert [bool(line[1]) for line in lines] == [True, False, True, True, True]
    assert "Did you mean 'Ticket'" in fit(path, *outputs, "--copy", "tiket", status=2).stderr
    assert "--predict" in fit(path, "--copy", "v1", status=2).stderr


def test_two_classes_get_odds_ratios_and_the_area_under_the_roc_curve(tmp_path):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"dose": rng.integers(0, 4, 600), "other": rng.standard_normal(600)})
    frame["ill"] = rng.random(600) < 1 / (1 + np.exp(1.5 - frame.dose))
    frame.to_csv(path := tmp_path / "t.csv", index=False)
    found = json.loads(fit(path, "--sparsity", 1, "--json").stdout)
    assert found["held_out"]["auc"] == pytest.approx(roc_auc_score(frame.ill, frame.dose), abs=0.03)
    line = next(line for line in fit(path, "--sparsity", 1).stdout.splitlines() if " dose " in line)
    assert float(line.split()[-1]) == pytest.approx(np.exp(found["coefficients"]["dose"]), rel=1e-3)


def test_the_area_under_the_roc_curve_counts_ties_and_weights_as_scikit_learn_does():
    rng = np.random.default_rng(0)
    scores, is_positive, weights = rng.integers(0, 6, 80), rng.random(80) < 0.3, rng.random(80)
    expected = roc_auc_score(is_positive, scores, sample_weight=weights)
    assert _area_under_roc(scores, is_positive, weights) == pytest.approx(expected)
