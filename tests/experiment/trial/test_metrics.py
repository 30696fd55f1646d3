"""Metrics are computed from stored solutions, apart from the solves."""

import numpy as np
import pytest

import sparsebench
from sparsebench.losses import LeastSquares
from tests.project import SMALL

MINE = """
    import os, time
    import numpy as np

    def solve(loss, penalty):
        with open("calls", "a") as log:
            log.write(".")
        return penalty.prox(loss.A.T @ loss.b, 1)
"""
WORST = "def worst(x, instance):\n    return np.abs(x - instance.truth).max()\n"


@pytest.fixture
def run(project, monkeypatch):
    monkeypatch.chdir(project.folder)

    def run(keys, source="", **options):
        """The rows, and how often the solver was called for them."""
        calls = project.write("calls", "")
        project.write("mine.py", MINE, source)
        frame = sparsebench.run(
            project.write("c.yaml", SMALL, "trials: 2\n", keys), "out", jobs=1, **options
        ).frame()
        return frame, len(calls.read_text())

    return run


@pytest.mark.slow
def test_a_metric_that_is_added_changed_or_removed_calls_no_solver(run):
    hafam = "{name: hafam, penalty: {name: l1_over_l2, lam: {rule: lam_max, scale: 1e-3}}}"
    solvers = f"solvers: [mine.py:solve, {hafam}]\n"
    first, calls = run(solvers + "metrics: reerr")
    assert calls == 2
    more = solvers + "metrics: [reerr, objective, lam, iacc_switch, mine.py:worst]"
    added, calls = run(more, WORST)
    assert calls == 0
    assert added.seconds.equals(first.seconds)
    results = sparsebench.load("out")
    assert added.worst[1] == np.abs(results.solution("mine.py:solve", 1) - results.instance(1).truth).max()
    assert (
        added.lam[2]
        == results.penalty("hafam").lam
        == 1e-3 * np.abs(results.instance().loss.gradient(np.zeros(20))).max()
    )
    assert results.info("hafam")["switch_x"].shape == (20,)
    changed, calls = run(more, WORST.replace("return", "return 2 *"))
    assert (calls, changed.worst.tolist()) == (0, (2 * added.worst).tolist())
    removed, calls = run(solvers + "metrics: lam")
    assert (calls, "reerr" in removed) == (0, False)
    afresh, calls = run(more, WORST, force=True)
    assert calls == 2
    assert afresh.drop(columns="seconds").equals(added.drop(columns="seconds"))


def test_a_new_traced_metric_solves_again_and_says_why(run, capsys):
    run("solvers: mine.py:solve")
    assert run("solvers: mine.py:solve\ntrace: [reerr, mine.py:worst]", WORST)[1] == 2
    assert "iterates are not stored" in capsys.readouterr().err
    assert sparsebench.load("out").traces()[["reerr", "worst"]].notna().all(axis=None)
    assert run("solvers: mine.py:solve\ntrace: reerr")[1] == 0


@pytest.mark.slow
def test_a_metric_that_fails_costs_its_own_value_alone(run, project, capsys):
    source = """
        def raises(x, instance): return 1 / 0
        def crashes(x, instance): os.abort()
        def hangs(x, instance): time.sleep(60)
        def writes(x, instance): x[:] = 0; instance.truth[:] = 0
        def sound(x, instance): return np.count_nonzero(x) + np.count_nonzero(instance.truth)
    """
    names = ["raises", "crashes", "hangs", "writes", "sound"]
    keys = f"solvers: mine.py:solve\nmetrics: [{', '.join(f'mine.py:{name}' for name in names)}, reerr]"
    frame, calls = run(keys, source, timeout=0.2, trials=1)
    assert (calls, frame.status[0], frame.sound[0]) == (1, "converged", 4)
    assert frame[names[:4]].isna().all(axis=None)
    assert "the metric writes failed" in capsys.readouterr().err
    project.write("c.yaml", SMALL, "solvers: mine.py:solve\nmetrics: mine.py:raises")
    assert 'mine.py", line 10' in project.run(status=1).stderr
    frame, calls = run(
        "solvers: mine.py:solve\nmetrics: mine.py:raises", source.replace("1 / 0", "1 / 2"), trials=1
    )
    assert (calls, frame.raises[0], frame.message.notna().any()) == (0, 0.5, False)


def test_a_generator_that_does_not_repeat_itself_is_not_measured_against(tmp_path):
    def unseeded(rng, s):
        truth = np.random.default_rng().standard_normal(5)
        return LeastSquares(np.eye(5), truth), truth

    config = {"problem": {"generator": unseeded, "s": 5}, "solvers": "omp", "metrics": "loss"}
    sparsebench.run(config, tmp_path, jobs=1)
    results = sparsebench.run(config | {"metrics": "reerr"}, tmp_path, jobs=1)
    assert np.isnan(results.frame().reerr[0])
    assert "another instance" in results.frame().message[0]
    with pytest.warns(UserWarning, match="another instance"):
        results.instance()
