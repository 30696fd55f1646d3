"""Groups, channels, complex data and bounds, from a config to the stored solutions."""

import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from scipy.io import loadmat

import sparsebench
from sparsebench import InputError
from sparsebench.losses import LeastSquares
from sparsebench.metrics import METRICS, Outcome
from sparsebench.penalties import L1, Bounded, Cardinality, Grouped
from sparsebench.problems import Instance
from sparsebench.problems.fourier_cs import FourierCS
from sparsebench.problems.gaussian_cs import GaussianCS
from sparsebench.store.solutions import pack_vector, unpack_vector

PROBLEMS = """
problem: {generator: gaussian_cs, m: 24, n: 32, s: 2, signal: uniform}
cases:
  - {$kind: g, block: 4}
  - {$kind: r, channels: 3}
  - {$kind: c, complex: true}
  - {$kind: f, generator: fourier_cs}
  - {$kind: all, block: 2, channels: 2, complex: true, density: 0.7}
"""
KINDS = {"g": ((32,), "f"), "r": ((32, 3), "f"), "c": ((32,), "c"), "f": ((32,), "c"), "all": ((32, 2), "c")}


def test_a_run_keeps_the_shape_of_x_and_counts_blocks(project):
    project.write(
        "mine.py",
        "def solve(loss, penalty, x0):\n    return penalty.prox(0 * x0 - loss.gradient(0 * x0), 1)\n",
    )
    project.write(
        "c.yaml",
        PROBLEMS,
        """
        solvers: [omp, {name: iht, x0: normal}, {name: "mine.py:solve", label: mine}]
        metrics: [success, fdr, nonzeros, stationarity]
        trace: [reerr, nonzeros]
        """,
    )
    project.run()
    project.write("c.yaml", (project.folder / "c.yaml").read_text().replace("stationarity", "nz, fp, kkt"))
    project.run()  # These are measured on the stored solutions.
    results = sparsebench.load(project.folder / "out")
    frame = results.frame()
    assert (frame.nonzeros == 2).all() and (frame.nz == 2).all() and len(frame) == 15
    assert frame.query("solver == 'omp'")[["success", "fdr", "fp"]].values.tolist() == [[1, 0, 0]] * 5
    for kind, (shape, dtype) in KINDS.items():
        x = results.solution("omp", kind=kind)
        assert (x.shape, x.dtype.kind) == (shape, dtype)
        np.testing.assert_allclose(x, results.instance(kind=kind).truth, atol=1e-9)
    assert results.penalty("omp", kind="g") == Grouped(Cardinality(2), 4)
    project.call("replay", "out", "--solver", "omp", "--at", "kind=all", "--save", "t.mat")
    saved = loadmat(project.folder / "t.mat")
    np.testing.assert_allclose(saved["A"] @ saved["x"], saved["b"], atol=1e-9)


@pytest.mark.slow
def test_a_weight_is_chosen_under_each_structure(project):
    project.write(
        "c.yaml",
        PROBLEMS.replace("signal: uniform", "signal: uniform, noise: 0.02"),
        """
        solvers:
          - {name: auto, label: cv, penalty: {name: l1, groups: 2, lam: {rule: cv, folds: 3, count: 8}}}
          - {name: sp, label: size, penalty: {name: cardinality, groups: 2, s: {rule: cv, folds: 4}}}
          - {name: psnp, label: path, continuation: true, penalty: {name: mcp, groups: 2, lam: 0.1}}
          - {name: auto, label: empty, penalty: {name: l1, groups: 2, lam: {rule: lam_max, scale: 1.001}}}
          - {name: auto, label: one, penalty: {name: l1, groups: 2, lam: {rule: lam_max, scale: 0.999}}}
        metrics: [reerr, nonzeros, lam]
        """,
    )
    project.run()
    frame = sparsebench.load(project.folder / "out").frame().set_index("solver")
    assert (frame.reerr[["cv", "size", "path"]] < 0.15).all()
    assert (frame.nonzeros["empty"] == 0).all() and (frame.nonzeros["one"] == 1).all()


SOLVERS = {
    "m": """
        function x = theirs(A, b, options)
        x = zeros(size(A, 2), size(b, 2));
        groups = (1:size(A, 2))';
        if isfield(options, 'groups'), groups = options.groups; end
        for k = 1:400
            v = x - A' * (A * x - b) / norm(full(A))^2;
            if isfield(options, 'lower'), v = min(max(v, options.lower), options.upper); end
            lengths = sqrt(accumarray(groups, sum(abs(v).^2, 2)));
            x = v .* max(1 - options.lam / norm(full(A))^2 ./ lengths(groups), 0);
        end
        end
        """,
    "R": """
        theirs <- function(A, b, options) {
          A <- as.matrix(A); step <- 1 / svd(A)$d[1]^2
          x <- matrix(0, ncol(A), NCOL(b))
          groups <- if (is.null(options$groups)) seq_len(ncol(A)) else options$groups
          for (k in 1:400) {
            v <- x - step * Conj(t(A)) %*% (A %*% x - b)
            if (!is.null(options$lower)) v <- pmin(pmax(v, options$lower), options$upper)
            lengths <- sqrt(rowsum(rowSums(Mod(v)^2), groups))
            x <- v * pmax(1 - step * options$lam / lengths[groups], 0)
          }
          x
        }
        """,
}


@pytest.mark.slow
@pytest.mark.parametrize(("suffix", "program"), [("m", "octave-cli"), ("R", "Rscript")])
def test_another_language_gets_the_structure_and_returns_its_shape(project, suffix, program):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    project.write(f"theirs.{suffix}", SOLVERS[suffix])
    labels, name = np.arange(32) % 5 * 10, "theirs.m" if suffix == "m" else "theirs.R:theirs"
    entries = "".join(
        f"""
          - {{name: "{solver}", label: {label}, penalty: {{name: l1, lam: 0.2, groups: {labels.tolist()}}}}}
          - {{name: "{solver}", label: {label}+, penalty: {{name: l1, lam: 0.2, lower: 0}}, only: {{kind:
            r}}}}"""
        for solver, label in (("auto", "ours"), (name, "theirs"))
    )
    project.write("c.yaml", PROBLEMS, "metrics: objective\nsolvers:", entries.replace("\n        ", "\n"))
    project.run()
    objectives = sparsebench.load(project.folder / "out").frame().set_index("solver").objective
    np.testing.assert_allclose(objectives[["theirs", "theirs+"]], objectives[["ours", "ours+"]], rtol=1e-6)


@pytest.mark.parametrize(
    ("problem", "solver", "message"),
    [
        ({"channels": 2}, "niht", "niht cannot take a b with several columns"),
        ({"complex": True}, "exact", "exact cannot take complex data"),
        ({"block": 2}, "nhtp", "nhtp cannot take groups"),
        ({}, {"name": "omp", "penalty": {"name": "cardinality", "upper": 2}}, "bounds other than 0"),
        ({}, {"name": "omp", "penalty": {"name": "cardinality", "groups": 5}}, "groups: 12 columns do not"),
        ({}, {"name": "omp", "penalty": {"name": "cardinality", "groups": [2, 4]}}, "has 2 labels"),
        ({}, {"name": "omp", "penalty": {"name": "cardinality", "groups": 12}}, "do not fit in 1 groups"),
        ({}, {"name": "auto", "penalty": {"name": "l1", "lam": 1, "weights": [1]}}, "go with groups"),
        ({"complex": True}, {"name": "auto", "penalty": {"name": "cardinality", "lower": 0}}, "cannot have"),
        ({"channels": 2, "loss": "absolute_error"}, "auto", "takes neither several channels"),
        ({"block": 5}, "omp", "do not divide into blocks of 5"),
        ({"complex": True, "nonnegative": True}, "omp", "cannot go with complex"),
    ],
)
def test_what_cannot_run_is_refused_before_the_run(tmp_path, problem, solver, message):
    config = {
        "problem": {"generator": "gaussian_cs", "m": 8, "n": 12, "s": 2, **problem},
        "solvers": [solver],
    }
    with pytest.raises(InputError, match=message):
        sparsebench.run(config, out=tmp_path)
    assert not list(tmp_path.rglob("*.sqlite"))


def test_the_metrics_count_groups():
    truth, x = np.array([1.0, 1, 0, 0, 0, 0, 2, 0]), np.array([0.0, 3, 1, 1, 0, 0, 0, 0])
    outcome = Outcome(Instance(LeastSquares(np.eye(8), truth), truth), Bounded(Grouped(L1(2), 2), 0), x)
    values = {name: METRICS.load(name)(outcome) for name in ("nonzeros", "zeros", "fdr", "fp", "fz", "lam")}
    assert values == {"nonzeros": 2, "zeros": 50, "fdr": 1 / 2 + 1 / 2, "fp": 1, "fz": 1, "lam": 2}
    assert METRICS.load("stationarity")(outcome) == pytest.approx(3 - 1 + 2)


@pytest.mark.parametrize("kind", [GaussianCS, FourierCS])
def test_a_generator_plants_s_whole_blocks_under_unit_columns(kind):
    extra = {"complex": True} if kind is GaussianCS else {}
    instance = kind(m=400, n=480, s=30, block=4, channels=5, noise=0.1, **extra).generate(
        np.random.default_rng(0)
    )
    counts, matrix = np.count_nonzero(instance.truth.reshape(120, 20), axis=1), instance.loss.operator.dense()
    assert sorted(counts) == [0] * 90 + [20] * 30
    np.testing.assert_allclose(np.linalg.norm(matrix, axis=0), 1)
    np.testing.assert_allclose(
        instance.loss.operator.rmatvec(instance.loss.b), matrix.conj().T @ instance.loss.b
    )
    assert np.std(instance.loss.b - matrix @ instance.truth) == pytest.approx(0.1, rel=0.05)


@given(arrays.arrays(st.sampled_from([np.float64, np.complex128]), arrays.array_shapes(max_dims=2)))
def test_any_x_is_stored_to_the_last_bit(x):
    restored = unpack_vector(pack_vector(np.asfortranarray(x)))
    assert (restored.shape, restored.dtype, restored.tobytes()) == (x.shape, x.dtype, x.tobytes())
