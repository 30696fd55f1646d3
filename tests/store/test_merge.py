import json
import os
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from click.testing import CliRunner

import sparsebench
from sparsebench.cli import main

BASE = {"name": "c", "problem": {"generator": "gaussian_cs", "m": 12, "n": 20, "s": 2}, "metrics": ["reerr"]}
WHOLE = BASE | {"sweep": {"s": [2, 3]}, "solvers": ["omp", "iht"], "trials": 3}
PARTS = {
    "omp": WHOLE | {"solvers": ["omp"]},
    "iht_2": BASE | {"solvers": ["iht"], "trials": 3, "metrics": ["reerr", "fdr"]},
    "iht_3": WHOLE | {"sweep": {"s": [3]}, "trials": 2},
    "whole": WHOLE,
    "other_options": WHOLE | {"solvers": [{"name": "iht", "max_iterations": 1}, "sp"]},
    "other_seed": WHOLE | {"seed": 1},
}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    sparsebench.run([config | {"name": name} for name, config in PARTS.items()], folder, jobs=1)
    for name in PARTS:  # as if each were the experiment c on a machine of its own
        with closing(sqlite3.connect(folder / name / "results.sqlite")) as database, database:
            database.execute("UPDATE experiment SET record = json_set(record, '$.name', 'c')")
    return folder


def merge(*folders, out):
    return CliRunner().invoke(main, ["merge", *map(str, folders), "--out", str(out)], catch_exceptions=False)


def errors(folder):
    return sparsebench.load(folder).frame().set_index(["solver", "s", "trial"]).reerr.to_dict()


def test_the_union_is_what_one_run_gives_and_can_be_completed(runs, tmp_path, capsys):
    before = {file: file.read_bytes() for file in runs.glob("*/results.sqlite")}
    assert merge(runs / "omp", runs / "iht_2", out=tmp_path).exit_code == 0
    assert merge(runs / "iht_3", runs / "omp", out=tmp_path).exit_code == 0
    whole, merged = errors(runs / "whole"), sparsebench.load(tmp_path)
    assert errors(tmp_path) == {key: value for key, value in whole.items() if key != ("iht", 3, 2)}
    assert merged.frame().fdr.notna().sum() == 3
    assert np.array_equal(
        merged.solution("iht", 1, s=3), sparsebench.load(runs / "whole").solution("iht", 1, s=3)
    )
    assert merged.instance(s=3).truth.nonzero()[0].size == 3
    assert all(file.read_bytes() == content for file, content in before.items())
    sparsebench.run(WHOLE, tmp_path, jobs=1)
    assert "c: 1 rows to run" in capsys.readouterr().err
    assert errors(tmp_path) == whole


def test_other_settings_under_one_label_are_named_and_overwrite_nothing(runs, tmp_path):
    merged = merge(runs / "whole", runs / "other_options", out=tmp_path)
    assert merged.exit_code == 1
    assert f"iht at s=2 differs from {runs / 'whole'} in its options" in merged.stderr
    assert errors(runs / "whole").items() <= errors(tmp_path).items()
    assert ("sp", 3, 2) in errors(tmp_path)


def test_other_results_for_one_trial_are_named(runs, tmp_path):
    shutil.copytree(runs / "omp", tmp_path / "changed")
    with closing(sqlite3.connect(tmp_path / "changed/results.sqlite")) as database, database:
        (name,) = json.loads(database.execute("SELECT metrics FROM results").fetchone()[0])
        database.execute("UPDATE results SET metrics = ? WHERE trial = 1", (json.dumps({name: 7.0}),))
    merged = merge(runs / "omp", tmp_path / "changed", out=tmp_path / "out")
    assert merged.exit_code == 1
    assert "omp at s=3 has other results" in merged.stderr
    assert errors(tmp_path / "out") == errors(runs / "omp")


def test_other_seeds_are_refused(runs, tmp_path):
    merged = merge(runs / "whole", runs / "other_seed", out=tmp_path)
    assert (merged.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert "seed 1" in merged.stderr


GENERATOR = """
    import os
    from sparsebench.losses import LeastSquares

    def generate(rng, s):
        A = {scale} * rng.standard_normal((8, 12))
        return LeastSquares(A, A[:, 0] + float(os.environ["NOISE"]) * rng.standard_normal(8))

    def {solver}(loss, penalty):
        return 0 * loss.A[0]
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scale", "noise", "conflict"),
    [(1, "0", ""), (2, "0", "with another generator"), (1, "1", "on other instances")],
)
def test_rows_are_joined_only_on_the_same_instances(project, scale, noise, conflict):
    for solver, factor, level in (("first", 1, "0"), ("second", scale, noise)):
        project.write("g.py", GENERATOR.format(scale=factor, solver=solver))
        project.write("c.yaml", f"problem: {{generator: g.py:generate, s: 2}}\nsolvers: g.py:{solver}")
        project.run("--jobs", 1, out=solver, env=os.environ | {"NOISE": level})
    merged = merge(project.folder / "first", project.folder / "second", out=project.folder / "out")
    assert (merged.exit_code, len(project.rows())) == ((1, 1) if conflict else (0, 2))
    assert conflict in merged.stderr


def test_tuning_comes_along(tmp_path, capsys):
    config = BASE | {"solvers": [{"name": "iht", "max_iterations": {"tune": [1, 50]}}]}
    sparsebench.run(config, tmp_path / "first", jobs=1)
    assert merge(tmp_path / "first", out=tmp_path / "out").exit_code == 0
    capsys.readouterr()
    sparsebench.run(config, tmp_path / "out", jobs=1)
    assert "rows to run" not in capsys.readouterr().err
    assert len(sparsebench.load(tmp_path / "out/c/tuning").frame()) == 10
