import numpy as np
import pytest
from scipy import stats
from sklearn.datasets import dump_svmlight_file

from sparsebench import InputError
from sparsebench._core.errors import Unavailable
from sparsebench._core.options import OptionError
from sparsebench.losses import LeastSquares, Logistic
from sparsebench.problems.dataset import Dataset

A = np.random.default_rng(0).normal(2, 3, (20, 6))
Y = np.tile([1.0, -1.0, -1.0, 1.0, 1.0], 4)


def draw(seed=0, **parameters):
    return Dataset.parse(parameters).generate(np.random.default_rng(seed))


@pytest.fixture
def path(tmp_path):
    dump_svmlight_file(A, (Y + 3) / 2, str(tmp_path / "rows"), zero_based=False)
    return tmp_path / "rows"


def test_three_spellings_name_one_problem():
    assert len({Dataset.parse({key: "diabetes"}) for key in ("data", "name", "dataset")}) == 1


def test_the_loss_follows_the_target(path):
    assert type(draw(data="diabetes").loss) is LeastSquares
    assert type(draw(path=path).loss) is Logistic
    assert np.array_equal(draw(path=path).loss.b, Y)


def test_planning_needs_no_files(tmp_path, monkeypatch):
    monkeypatch.setenv("SPARSEBENCH_DATA", str(tmp_path))
    generator = Dataset.parse({"data": "pyrim", "degree": 5, "split": "random"})
    assert (generator.n_features(), generator.loss_type()) == (201376, LeastSquares)
    assert generator.provides() == {"test"}
    assert generator.memory() >= 8 * 74 * 201376
    with pytest.raises(Unavailable, match="sparsebench data fetch pyrim"):
        generator.files()


def test_the_svm_model_of_the_psnp_paper(path):
    model = {"loss": "squared_hinge", "bias": True, "ridge": 1, "bias_ridge": 1e-4, "weight": "psnp"}
    loss = draw(path=path, preprocess="rows_then_columns", **model).loss
    scaled = stats.zscore(stats.zscore(A, axis=1, ddof=1), ddof=1)
    x = np.linspace(-1, 1, 7)
    shortfall = np.maximum(1 - Y * (scaled @ x[:-1] + x[-1]), 0)
    expected = (x[:-1] @ x[:-1] + 1e-4 * x[-1] ** 2) / 2 + 20 / (2 * 20) * shortfall @ shortfall
    assert loss.value(x) == pytest.approx(expected)
    assert loss.A.flags.f_contiguous


def test_the_logistic_ridge_of_the_psnp_paper(path):
    fitted, printed = (
        draw(path=path, preprocess="standardise", ridge=ridge).loss for ridge in ("psnp", "psnp_printed")
    )
    assert fitted.ridge == pytest.approx(0.05 * np.abs(Y @ fitted.A).max() / (20 * np.log2(6)))
    assert fitted.ridge == pytest.approx(2 * printed.ridge)


def test_least_squares_on_the_hafam_papers_split_has_its_tmse():
    instance = draw(data="diabetes", preprocess="unit_length", split="ordered", scale_on="all")
    x = np.linalg.lstsq(instance.loss.A, instance.loss.b)[0]
    assert np.mean((instance.test.A @ x - instance.test.b) ** 2) == pytest.approx(1.110e-3, abs=5e-7)


def test_a_random_split_partitions_the_rows_by_seed(path):
    first, again, other = (draw(seed, path=path, split="random", test_fraction=0.3) for seed in (1, 1, 2))
    assert (first.loss.m, first.test.m) == (14, 6)
    assert np.array_equal(first.test.A, again.test.A)
    assert not np.array_equal(first.test.A, other.test.A)
    signed = [*(first.loss.A[:, 0] * first.loss.b), *(first.test.A[:, 0] * first.test.b)]
    assert sorted(signed) == pytest.approx(sorted(A[:, 0] * Y))
    assert first.loss.A.flags.f_contiguous


def test_scaling_is_fitted_on_the_training_rows_alone(path):
    instance = draw(path=path, loss="least_squares", preprocess="standardise", split="ordered")
    assert pytest.approx(stats.zmap(A[16:], A[:16], ddof=1)) == instance.test.A
    assert instance.test.b == pytest.approx(stats.zmap(Y[16:], Y[:16], ddof=1))
    assert draw(data="diabetes", preprocess="standardise", scale_target=False).loss.b.max() == 346


@pytest.mark.parametrize(
    ("parameters", "key"),
    [
        ({}, "data"),
        ({"name": "colom"}, "name"),
        ({"data": "colon", "name": "duke"}, "name"),
        ({"data": "colon", "path": "rows"}, "data"),
        ({"data": "colon", "loss": "hinge"}, "loss"),
        ({"data": "colon", "ridge": -1}, "ridge"),
        ({"data": "colon", "ridge": True}, "ridge"),
        ({"data": "colon", "weight": 2}, "weight"),
        ({"data": "colon", "degree": 5}, "degree"),
        ({"data": "colon", "test_fraction": 0.5}, "test_fraction"),
        ({"data": "colon", "split": "random", "test_fraction": 1e-3}, "test_fraction"),
        ({"data": "mpg", "loss": "logistic"}, "loss"),
        ({"data": "mpg", "reduction": "sum"}, "reduction"),
        ({"data": "rcv1", "preprocess": "rows_then_columns"}, "preprocess"),
    ],
)
def test_a_mistake_names_its_key(parameters, key):
    with pytest.raises(OptionError) as caught:
        Dataset.parse(parameters)
    assert caught.value.path == (key,)


def test_a_file_that_cannot_serve_is_refused(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        draw(path=tmp_path / "rows")
    (tmp_path / "rows").write_text("0 1:1\n" * 4 + "1 1:2\n")
    with pytest.raises(InputError, match="one class only"):
        draw(path=tmp_path / "rows", split="ordered")
