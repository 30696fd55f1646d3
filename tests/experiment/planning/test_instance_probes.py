"""What only an instance can tell is found out before the run."""

import pytest

GENERATORS = """
import numpy as np
from scipy.sparse.linalg import aslinearoperator
from sparsebench.losses import LeastSquares, Logistic

def generate(rng, kind="plain", ridge=0, s=2):
    A, truth = rng.standard_normal((12, 6)), np.array([1.0, 2, 0, 0, 0, 0])
    if kind == "classes":
        return Logistic(A, A @ truth > 0)
    return LeastSquares(aslinearoperator(A) if kind == "free" else A, A @ truth, ridge), truth
"""
OWN = 'problem: {generator: "mine.py:generate", s: 2}\n'


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (OWN + "sweep: {kind: [plain, classes]}\nsolvers: [omp]", "omp cannot take the loss Logistic"),
        (OWN + "sweep: {ridge: [0, 0.1]}\nsolvers: [omp]", "omp cannot take a ridge"),
        (OWN + "sweep: {kind: free}\nsolvers: [sklearn_omp]", "needs A as a dense array"),
        (OWN + "sweep: {kind: classes}\nsolvers: [gpnp]\nmetrics: reerr", "reerr needs a true signal"),
        ("problem: {generator: correlated_features, m: 9, n: 6, s: 2, ridge: 1}\nsolvers: [sp]", "a ridge"),
    ],
)
def test_a_dry_run_refuses_what_would_fail_in_every_trial(project, config, message):
    project.write("mine.py", GENERATORS)
    project.write("c.yaml", config)
    assert message in project.run("--dry-run", status=2).stderr


@pytest.mark.slow
def test_another_language_is_refused_a_huge_matrix_free_a(project):
    project.write("theirs.m", "function x = theirs(A, b)\nx = A' * b;\nend\n")
    done = project.start("run", "image_recovery", "--with", "theirs.m", "--dry-run")
    printed, said = done.communicate()
    if "needs GNU Octave" in printed + said:
        pytest.skip("octave is not installed")
    assert done.returncode == 2 and "too large to hand to another language" in said


def test_a_generator_that_returns_the_truth_gets_its_metrics(project):
    project.write("mine.py", GENERATORS)
    solvers = "solvers: [{name: omp, only: {ridge: 0}}, gpnp]"
    project.write("c.yaml", OWN, "sweep: {ridge: [0, 1.0e-9]}\n", solvers)
    project.run()
    metrics = {name.partition("@")[0]: value for name, value in project.rows()["omp", 2, 0].metrics.items()}
    assert metrics.keys() == {"reerr", "fdr", "success", "objective", "nonzeros"} and metrics["success"] == 1


@pytest.mark.slow
def test_a_users_group_penalty_takes_cross_validation_and_continuation(project):
    project.write(
        "mine.py",
        """
        from dataclasses import dataclass
        import numpy as np
        from sparsebench.penalties import Penalty

        @dataclass(frozen=True)
        class Pairs(Penalty):
            lam: float
            groups: int = 2

            def value(self, x):
                return self.lam * np.linalg.norm(x.reshape(-1, self.groups), axis=1).sum()

            def prox(self, v, step):
                rows = v.reshape(-1, self.groups)
                lengths = np.linalg.norm(rows, axis=1, keepdims=True)
                return (rows * np.maximum(1 - step * self.lam / np.maximum(lengths, 1e-300), 0)).ravel()
        """,
    )
    project.write(
        "c.yaml",
        """
        problem: {generator: gaussian_cs, m: 24, n: 32, s: 2, block: 2, noise: 0.01}
        solvers:
          - {name: iht, label: cv, penalty: {name: "mine.py:Pairs", groups: 2, lam: {rule: cv, folds: 3}}}
          - {name: iht, label: path, continuation: true, penalty: {name: "mine.py:Pairs", lam: 0.02}}
          - {name: auto, label: ours, penalty: {name: l1, groups: 2, lam: 0.02}}
        metrics: [reerr, objective]
        """,
    )
    project.run()
    rows = {key[0]: list(row.metrics.values()) for key, row in project.rows().items()}
    assert rows["cv"][0] < 0.3 and rows["path"] == pytest.approx(rows["ours"], rel=1e-3)
