"""An edit to a file that a user's code loads, by whatever means, reruns just the rows that used it."""

import re
import sys

import pytest

import sparsebench
from tests.project import SMALL

LOADERS = """
    import importlib, importlib.util, runpy, sys

    def by_name(name):
        sys.path.append("elsewhere")
        return importlib.import_module(name).VALUE

    def by_spec(name):
        spec = importlib.util.spec_from_file_location(name, f"elsewhere/{name}.py")
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module.VALUE

    def by_runpy(name):
        return runpy.run_path(f"elsewhere/{name}.py")["VALUE"]
"""
WAYS = ("by_name", "by_spec", "by_runpy")


@pytest.mark.slow
@pytest.mark.parametrize(
    "solver",
    [
        "VALUE = {way}('{way}')\ndef solve(loss, penalty): return [VALUE] * loss.n",
        "def solve(loss, penalty): return [{way}('{way}')] * loss.n",
    ],
    ids=["on import", "during the solve"],
)
def test_a_helper_from_elsewhere_is_tracked(project, solver):
    for way in WAYS:
        project.write(f"code/use_{way}.py", LOADERS, solver.format(way=way))
        project.write(f"elsewhere/{way}.py", "VALUE = 0")
    entries = "".join(f"{{name: 'code/use_{way}.py:solve', label: {way}}}, " for way in WAYS)
    project.write("c.yaml", SMALL, f"trials: 2\nsolvers: [{entries}omp]\nmetrics: nonzeros")
    project.run("--jobs", 1)
    for way in WAYS:
        project.write(f"elsewhere/{way}.py", "VALUE = 1")
    said = project.run("--jobs", 1).stderr
    assert dict(re.findall(r"2 rows of (.*) must run again: (.*)", said)) == {
        way: f"{way}.py changed" for way in WAYS
    }
    assert [project.rows()[way, 2, 1].metrics for way in WAYS] == [{"nonzeros": 20}] * 3
    assert "0 rows to run, 8 stored" in project.run("--dry-run").stdout


@pytest.mark.slow
def test_an_edit_to_a_metric_or_to_what_it_imports_later_costs_no_solve(project):
    generator = """
        from sparsebench.losses import LeastSquares
        def generate(rng, s):
            return LeastSquares(rng.random((3, 4)), rng.random(3))
        """
    metric = "import sys\nsys.path.append('lib')\ndef score(x, instance):\n    from scale import VALUE\n"
    project.write("problem.py", generator)
    project.write(
        "c.yaml", "problem: {generator: 'problem.py:generate', s: 2}\nsolvers: omp\nmetrics: m.py:score"
    )
    scores, said = [], []
    for value, factor in ((1, 1), (2, 1), (2, 5)):
        project.write("lib/scale.py", f"VALUE = {value}")
        project.write("m.py", f"{metric}    return {factor} * VALUE")
        said.append(project.run("--jobs", 1).stderr)
        scores.append(project.rows()["omp", 2, 0].metrics["score"])
    assert scores == [1, 2, 10]
    assert ["rows to run" in each for each in said] == [True, False, False]


def test_the_modules_that_an_object_uses_are_tracked(project, monkeypatch, capsys):
    def solve(loss, penalty):
        return [early_helper.VALUE] * loss.n

    def score(x, instance):
        import late_helper

        return x[0] + late_helper.VALUE

    def run(early, late):
        project.write("early_helper.py", f"VALUE = {early}")
        project.write("late_helper.py", f"VALUE = {late}")
        frame = sparsebench.run(config, project.folder / "out", jobs=1).frame()
        return frame.score[0], "rows to run" in capsys.readouterr().err

    project.write("early_helper.py", "VALUE = 1")
    monkeypatch.syspath_prepend(project.folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    early_helper = __import__("early_helper")
    config = {
        "problem": {"generator": "gaussian_cs", "m": 4, "n": 8, "s": 2},
        "solvers": solve,
        "metrics": score,
    }
    try:
        assert [run(1, 10), run(1, 20), run(2, 20)] == [(11, True), (21, False), (22, True)]
    finally:
        del sys.modules["early_helper"]
