"""``sparsebench.run``, ``load`` and ``Results``."""

import csv
import io
import subprocess
import sys
import textwrap
import threading
import time

import nbclient
import nbformat
import numpy as np
import pytest
from click.testing import CliRunner

import sparsebench
from sparsebench.cli import main

PROBLEM = {"generator": "gaussian_cs", "m": 12, "n": 20, "s": 2}


def threshold(loss, penalty, step=1.0):
    return penalty.prox(step * loss.A.T @ loss.b, 1)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    first = {
        "name": "first",
        "source": "DEMO, Table 1",
        "problem": PROBLEM,
        "sweep": {"s": np.arange(1, 3), "$w": (0.5, 1)},
        "trials": 3,
        "solvers": ["omp", {"name": threshold, "step": "$w"}],
        "metrics": ["reerr", "success"],
        "trace": "reerr",
        "report": {"figures": {"metric": "reerr", "solvers": ["omp"]}},
        "claims": [
            {"metric": "reerr", "at_most": 1e9},
            {"metric": "reerr", "solver": "omp", "at": {"s": 1}, "at_least": 5, "differs": "why"},
        ],
    }
    second = {"name": "second", "problem": PROBLEM, "solvers": "omp"}
    return sparsebench.run([first, second], tmp_path_factory.mktemp("runs"), jobs=1, add_solvers=["sp"])


def test_the_frame_has_exports_columns_and_the_options(results):
    exported = list(
        csv.DictReader(io.StringIO(CliRunner().invoke(main, ["export", str(results.folder)]).stdout))
    )
    frame = results.frame()
    assert list(frame) == [*exported[0], "penalty.name", "penalty.s", "step"]
    assert frame.reerr.tolist() == [float(row["reerr"]) for row in exported]
    assert frame.step.dropna().equals(frame.w[frame.solver == "threshold"])
    assert frame.equals(sparsebench.load(str(results.folder)).frame())


def test_a_solution_and_its_instance_give_the_stored_metric(results):
    for row in results.frame().query("experiment == 'first'").itertuples():
        x = results.solution(row.solver, trial=row.trial, s=row.s, w=row.w)
        instance = results.instance(trial=np.int64(row.trial), s=row.s, experiment="first")
        assert np.linalg.norm(x - instance.truth) / np.linalg.norm(instance.truth) == row.reerr
        if row.solver == "threshold":
            assert np.array_equal(
                x, threshold(instance.loss, results.penalty("threshold", s=row.s, w=1), row.w)
            )


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"solver": "omp", "s": 2}, "several experiments fit: first, second"),
        ({"solver": "threshold"}, r"4 points fit; say which by giving s \(1, 2\); w"),
        ({"solver": "treshold"}, "Did you mean 'threshold'"),
        ({"solver": "threshold", "s": 7}, "no point has s = 7; they have 1, 2"),
        ({"solver": "omp", "experiment": "second", "trial": 1}, "trials 0 to 0"),
        ({"solver": "omp", "experiment": "secnd"}, "Did you mean 'second'"),
    ],
)
def test_a_solution_that_is_not_there_is_explained(results, keywords, message):
    with pytest.raises(sparsebench.InputError, match=message):
        results.solution(**keywords)


def test_traces_and_claims(results):
    traces = results.traces().query("solver == 'omp' and s == 2 and w == 1 and trial == 0")
    assert traces.iteration.tolist() == [1, 2]
    assert traces.reerr.iloc[-1] == results.frame().query("solver == 'omp' and s == 2").reerr.iloc[0]
    claims = results.claims()
    assert len(claims) == 3, "the added solver is in no claim"
    assert claims.iloc[-1][["experiment", "paper", "source", "verdict", "cause"]].tolist() == [
        "first",
        "DEMO",
        "Table 1",
        "differs",
        "why",
    ]
    assert claims.cause[0] == ""


def test_an_added_solver_joins_the_figures(results, tmp_path):
    assert sparsebench.load(results.folder / "first").report(tmp_path) == tmp_path / "index.html"
    (numbers,) = tmp_path.glob("figures/*.csv")
    assert {row["solver"] for row in csv.DictReader(numbers.read_text().splitlines())} == {"omp", "sp"}


LOCK = threading.Lock()


@pytest.mark.parametrize(
    ("config", "options", "message"),
    [
        ({"trails": 3}, {}, "the config: trails: .*Did you mean 'trials'"),
        ({"solvers": {"name": threshold, "stp": 1}}, {}, r"solvers\[0\].stp: .*Did you mean 'step'"),
        ({"solvers": {"name": threshold, "step": object()}}, {}, "functools.partial"),
        ({"solvers": lambda loss, penalty: LOCK}, {}, "cannot be pickled"),
        ({"metrics": lambda x: 0}, {}, "cannot be called as"),
        ({}, {"scale": "tiny"}, "scale: must be 'smoke'"),
        ({}, {"jobs": 0}, "jobs: must be greater"),
        ({}, {"budget": "soon"}, "90s, 45m or 4h"),
    ],
)
def test_a_mistake_is_named_before_anything_runs(tmp_path, config, options, message):
    with pytest.raises(sparsebench.InputError, match=message):
        sparsebench.run({"problem": PROBLEM, "solvers": "omp"} | config, tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_a_budget_ends_the_run_and_leaves_no_failure(tmp_path, capsys):
    config = {"problem": PROBLEM, "solvers": lambda loss, penalty: time.sleep(300)}
    assert sparsebench.run(config, tmp_path, jobs=1, budget="1s").frame().empty
    assert "1 rows left" in capsys.readouterr().err


DEFINITIONS = """
    import os, time
    import numpy as np
    import sparsebench
    from sparsebench.losses import LeastSquares
    from sparsebench.penalties import Cardinality
    from sparsebench.solvers import Iterate, Solver

    SCALE = 2.0

    def identity(rng, n, s):
        truth = np.r_[1 + rng.random(s), np.zeros(n - s)]
        return LeastSquares(np.eye(n), truth), truth

    def scaled(loss, penalty):
        return SCALE * loss.b

    def raises(loss, penalty):
        return {}["absent"]

    def crashes(loss, penalty):
        os.abort()

    class Halving(Solver):
        name = "halving"
        losses, penalties = (LeastSquares,), (Cardinality,)
        share: float = 0.5

        def iterate(self, loss, penalty, x, rng):
            while True:
                x = x + self.share * (loss.b - x)
                yield Iterate(x)

    def largest(x, instance):
        return (x / instance.truth.max()).max()
"""
RUN = """
    solvers = [scaled, raises, crashes, {"name": Halving, "max_iterations": 2}]
    config = {"problem": {"generator": identity, "n": 4, "s": 2}, "solvers": solvers, "metrics": [largest]}
    results = sparsebench.run(config, jobs=1)
    frame = results.frame().set_index("solver")
    assert frame.status.tolist() == ["converged", "error", "crashed", "max_iterations"]
    assert np.allclose(frame.largest[["scaled", "Halving"]], [SCALE, 0.75])
    assert '{}["absent"]' in frame.message["raises"]
    assert np.array_equal(results.solution("scaled"), SCALE * results.instance().truth)
    results
"""


@pytest.mark.slow
def test_functions_of_a_script_are_isolated_reused_and_replayed(project):
    def run(*parts):
        project.write("script.py", *parts)
        done = subprocess.run(
            [sys.executable, "script.py"], cwd=project.folder, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stderr

    assert 'script.py", line 19' in run(DEFINITIONS, RUN)
    said = run("# Moved down.\n", DEFINITIONS.replace("SCALE = 2.0", "SCALE = 3.0"), RUN)
    assert "experiment: 1 rows to run" in said
    assert "1 rows of scaled must run again: the code of scaled changed" in said
    assert (
        "KeyError: 'absent'" in project.call("replay", "results/runs", "--solver", "raises", status=1).stderr
    )


@pytest.mark.slow
def test_a_notebook_runs_its_own_functions_and_shows_tables_and_figures(tmp_path):
    cells = [nbformat.v4.new_code_cell(textwrap.dedent(text)) for text in (DEFINITIONS, RUN)]
    notebook = nbformat.v4.new_notebook(cells=cells)
    nbclient.NotebookClient(notebook, timeout=200, resources={"metadata": {"path": str(tmp_path)}}).execute()
    (page,) = (
        each.data["text/html"] for each in notebook.cells[1].outputs if each.output_type == "execute_result"
    )
    assert all(part in page for part in ("<table", "Halving", "data:image/png"))
