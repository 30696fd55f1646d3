"""A solve's key follows what can change its x, and nothing else."""

import functools
import re
import shutil
import subprocess
import sys
import textwrap

import numpy as np
import pytest

import sparsebench
from sparsebench.experiment.config.settings import Config
from sparsebench.experiment.fingerprint import sources
from sparsebench.experiment.planning.plan import make_plan
from sparsebench.experiment.user_code.live_object import LiveObject
from tests.project import SMALL

MINE = """
    import numpy as np
    from helper import SCALE

    STEPS = 3

    def shrink(v):
        return v / 2

    def solve(loss, penalty):
        return penalty.prox(shrink(SCALE * loss.A.T @ loss.b) * STEPS, 1)
"""


PRINT_KEYS = """
from pathlib import Path
from sparsebench.experiment.config.settings import Config
from sparsebench.experiment.planning.plan import make_plan
print(*(cell.key for cell in make_plan(Config.load(Path("c.yaml"))).cells))
"""


def edit(file, old, new):
    text = file.read_text(encoding="utf-8")
    assert old in text
    file.write_text(text.replace(old, new, 1), encoding="utf-8")


@pytest.mark.slow
def test_an_edit_to_sparsebench_reruns_just_the_solvers_that_it_can_change(project):
    def rerun():
        lines = project.run("--dry-run").stdout
        return dict(re.findall(r"rows of (.*) must run again: (.*)", lines))

    package = project.folder / "sparsebench"
    shutil.copytree(sources.PACKAGE, package, ignore=shutil.ignore_patterns("*.pyc"))
    project.write("helper.py", "SCALE = 1")
    project.write("mine.py", MINE)
    project.write(
        "by_name.py", "import sparsebench\ndef solve(*problem): return sparsebench.solve(*problem, 'sp').x"
    )
    tuned = "{name: iht, label: cv, penalty: {name: cardinality, s: {rule: cv, folds: 2, grid: [1, 2]}}}"
    project.write("c.yaml", SMALL, f"solvers: [sp, cosamp, iht, mine.py:solve, by_name.py:solve, {tuned}]")
    project.run("--jobs", 1)

    for file in project.folder.rglob("*.py"):
        file.write_text(f"# A comment.\n{file.read_text(encoding='utf-8')}\n# Another.\n", encoding="utf-8")
    edit(package / "__init__.py", '__version__ = "', '__version__ = "9')
    edit(package / "solvers/greedy/sp.py", "Subspace pursuit: add", "Reworded: add")
    edit(package / "solvers/_steps/pursuit.py", "The most conjugate", "At most so many conjugate")
    for name in (
        "experiment/config/document",
        "report/text",
        "store/database",
        "_core/options",
        "penalties/tan",
        "metrics/recovery",
    ):
        with (package / f"{name}.py").open("a") as file:
            file.write("CHANGED = True\n")
    assert rerun() == {}

    edit(package / "solvers/greedy/sp.py", "< point.value", "< 0.99 * point.value")
    edit(package / "tuning/folds.py", "units < 2", "units < 3")
    assert rerun() == {
        "sp, by_name.py:solve": "sparsebench/solvers/greedy/sp.py changed",
        "cv": "sparsebench/tuning/folds.py changed",
    }
    edit(package / "experiment/trial/choosing.py", "if selection is None:", "if not selection:")
    assert "choosing.py" in rerun()["cv"]
    edit(package / "linalg/vectors.py", "count <= 0", "count < 1")
    assert "6 rows to run" in project.run("--dry-run").stdout


def test_a_new_folder_of_the_library_enters_the_keys_of_the_solvers_that_import_it(project):
    def cell_keys():
        printed = subprocess.check_output([sys.executable, "-c", PRINT_KEYS], cwd=project.folder, text=True)
        return printed.split()

    package = project.folder / "sparsebench"
    shutil.copytree(sources.PACKAGE, package, ignore=shutil.ignore_patterns("__pycache__"))
    project.write("sparsebench/geometry/__init__.py", "from sparsebench.geometry.angles import LIMIT")
    angles = project.write("sparsebench/geometry/angles.py", "LIMIT = 1")
    with (package / "solvers/greedy/sp.py").open("a") as file:
        file.write("from sparsebench.geometry import LIMIT\n")
    project.write("c.yaml", SMALL, "solvers: [sp, cosamp]")
    before = cell_keys()
    edit(angles, "1", "2")
    assert [old != new for old, new in zip(before, cell_keys(), strict=True)] == [True, False]


def test_a_key_covers_the_code_that_tells_a_solver_what_kind_of_loss_it_has(project):
    (planned, *_) = make_plan(Config.load(project.write("c.yaml", SMALL, "solvers: [iht]"))).work
    from_core = [name for name in planned.origin.depends_on if name.startswith("sparsebench/_core/")]
    assert from_core == ["sparsebench/_core/definitions.py"]


def keys(project, solver="mine.py:solve"):
    return [
        cell.key
        for cell in make_plan(Config.load(project.write("c.yaml", SMALL, f"solvers: [{solver}]"))).cells
    ]


@pytest.mark.parametrize(
    ("old", "new", "counts"),
    [
        ("def shrink(v):", 'def shrink(v):\n    """Halve it."""  # really', False),
        ("STEPS = 3", "STEPS = (\n    3\n)", False),
        (
            "STEPS = 3",
            "STEPS = 3\nimport scipy.stats\ndef worst(x, instance):\n    return scipy.stats.sem(x)",
            False,
        ),
        ("STEPS = 3", "STEPS = 3\nif __name__ == '__main__':\n    print(solve)", False),
        ("STEPS = 3", "STEPS = 4", True),
        ("STEPS = 3", "STEPS = 3.0", True),
        ("v / 2", "v / 3", True),
        ("STEPS = 3", "STEPS = 3\nnp.seterr(all='raise')", True),
        ("STEPS = 3", "STEPS = 3\n@print\ndef registered(): pass", True),
        ("STEPS = 3", "STEPS = 3\nimport patches", True),
    ],
)
def test_an_edit_to_a_users_file_counts_if_it_can_change_the_solver(project, old, new, counts):
    project.write("helper.py", "SCALE = 1")
    file = project.write("mine.py", MINE)
    before = keys(project)
    edit(file, old, new)
    assert (keys(project) != before) == counts


@pytest.mark.parametrize(
    ("call", "helper"),
    [
        ("globals()['sh' + 'rink']", "SCALE = 1"),
        ("SCALE", "def SCALE(v):\n    import mine\n    return mine.shrink(v)"),
    ],
)
def test_a_function_that_is_reached_without_its_name_counts(project, call, helper):
    project.write("helper.py", helper)
    file = project.write("mine.py", MINE.replace("prox(shrink", f"prox({call}"))
    before = keys(project)
    edit(file, "v / 2", "v / 3")
    assert keys(project) != before


def test_an_alias_or_a_stated_default_is_the_same_solve(project):
    lq = "penalty: {name: l1_over_l2, lam: 1"
    assert (
        keys(project, "tfpc")
        == keys(project, "{name: iht, shrink: 1/2}")
        != keys(project, "{name: iht, shrink: 0.4}")
    )
    assert keys(project, f"{{name: iht, {lq}}}}}") == keys(
        project, f"{{name: iht, {lq}, nonnegative: false}}}}"
    )


def test_a_patch_release_is_recorded_and_a_minor_one_reruns(project, monkeypatch, capsys):
    config = project.write("c.yaml", SMALL, "solvers: iht")
    major, minor = np.__version__.split(".")[:2]
    said = []
    for version in (f"{major}.{minor}.98", f"{major}.{minor}.99", f"{major}.{minor}9.0"):
        monkeypatch.setattr(np, "__version__", version)
        sparsebench.run(config, project.folder, jobs=1)
        said.append(capsys.readouterr().err)
    assert f"NumPy went from {major}.{minor}.98 to {major}.{minor}.99" in said[1]
    assert "to run" not in said[1]
    assert "1 rows of iht must run again: NumPy changed" in said[2]


CELL = """
    import functools, numpy as np, sparsebench.solvers
    WEIGHTS, NAMES = np.ones(3), {"a", "b", "c"}
    UNUSED = 1


    def helper(k):
        return helper(k - 1) if k else 2

    class Step:
        size = 0.5
        def __call__(self, v):
            return self.size * v

    def solve(loss, penalty, steps=10):
        try:
            return [Step()(w) * helper(len(NAMES)) for w in WEIGHTS]
        except KeyError:
            return None
"""


def cell_fingerprint(text, cell="<cell 1>"):
    namespace = {"__name__": "__main__"}
    exec(compile(textwrap.dedent(text), cell, "exec"), namespace)
    return LiveObject.capture(functools.partial(namespace["solve"], steps=3)).depends_on()


@pytest.mark.parametrize(
    ("old", "new", "counts"),
    [
        ("steps=10):", 'steps=10):\n        """Words."""\n\n        # More words.', False),
        ("UNUSED = 1", "UNUSED = 2\n\n", False),
        ("np.ones(3)", "np.ones(4)", True),
        ('"c"', '"d"', True),
        ("else 2", "else 3", True),
        ("size = 0.5", "size = 0.6", True),
        ("self.size * v", "self.size + v", True),
        ("KeyError", "IndexError", True),
    ],
)
def test_a_notebooks_function_is_keyed_by_what_it_does(old, new, counts):
    assert (cell_fingerprint(CELL.replace(old, new), "<cell 2>") != cell_fingerprint(CELL)) == counts
