"""The examples in the manual, run as a reader would, and its links."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from sparsebench.experiment.config.settings import Config
from sparsebench.experiment.planning.plan import make_plan
from sparsebench.metrics import METRICS
from sparsebench.problems.base import GENERATORS
from sparsebench.solvers.registry import SOLVERS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"(?:^`([\w.]+)`\n\n)?^```(\w*)\n(.*?)^```", re.M | re.S)


def blocks(page, language=None):
    found = BLOCK.findall((ROOT / page).read_text(encoding="utf-8"))
    return [(file, text) for file, kind, text in found if language in (None, kind)]


def run_commands(project, page, *more):
    script = "\n".join([*(text for _, text in blocks(page, "sh")), *more])
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        ["bash", "-ec", script], cwd=project.folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_fitting_and_ranking_on_a_table(project):
    project.write(
        "table.csv", "rooms,age,price\n", *(f"{k % 5},{k % 7},{3 * (k % 5) + k % 2}\n" for k in range(30))
    )
    project.write("c.yaml", blocks("docs/data.md", "yaml")[-1][1])
    assert "rooms" in run_commands(project, "docs/fit.md")
    assert len((project.folder / "predicted.csv").read_text().splitlines()) == 31
    project.run("--trials", 1, "--solver", "omp")
    assert project.statuses() == {"omp": {"converged"}}


def test_the_tutorial(project):
    for file, text in blocks("docs/tutorial.md"):
        if file:
            project.write(file, text)
    run_commands(project, "docs/tutorial.md", "python -m pytest -q test_mine.py")
    assert project.rows("results/runs", "race")["mine step=0.6", 4, 0].metrics["success"] == 1
    assert len(project.rows("results/runs", "bernoulli")) == 10
    assert "mine step=0.3" in (project.folder / "results/runs/index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("page", ["README.md", "docs/library.md", "docs/fit.md"])
def test_python_examples(page):
    examples = blocks(page, "python")
    assert examples
    exec("".join(text for _, text in examples), {"__name__": "example"})


def test_the_config_example(project):
    plan = make_plan(Config.load(project.write("c.yaml", blocks("docs/config.md", "yaml")[0][1])))
    assert len(plan.cells) == 5 * 4


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


def test_every_name_is_in_the_manual():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert [
        name
        for name in (*SOLVERS.names(), *GENERATORS.names(), *METRICS.names())
        if f"`{name}`" not in manual
    ] == []
