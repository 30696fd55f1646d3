"""Running the examples of a manual, today's or a released one's, as a reader would."""

import contextlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from sparsebench.experiment.config.settings import Config
from sparsebench.experiment.planning.plan import make_plan

BLOCK = re.compile(r"(?:^`([\w.]+)`\n\n)?^```(\w*)\n(.*?)^```", re.M | re.S)


class Manual:
    PAGES = (
        "README.md",
        "docs/library.md",
        "docs/fit.md",
        "docs/data.md",
        "docs/config.md",
        "docs/tutorial.md",
    )

    def __init__(self, root):
        self._root = root

    def blocks(self, page, language=None):
        return [
            (file, text)
            for file, kind, text in BLOCK.findall((self._root / page).read_text(encoding="utf-8"))
            if language in (None, kind)
        ]

    def run(self, project, page):
        rows = (f"{k % 5},{k % 7},{3 * (k % 5) + k % 2}\n" for k in range(30))
        project.write("table.csv", "rooms,age,price\n", *rows)
        getattr(self, f"_{Path(page).stem}", self._python)(project, page)

    def _python(self, project, page):
        examples = self.blocks(page, "python")
        assert examples
        with contextlib.chdir(project.folder):
            exec("".join(text for _, text in examples), {"__name__": "example"})

    def _shell(self, project, page, *more):
        script = "\n".join([*(text for _, text in self.blocks(page, "sh")), *more])
        environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
        done = subprocess.run(
            ["bash", "-ec", script], cwd=project.folder, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def _fit(self, project, page):
        assert "rooms" in self._shell(project, page)
        assert len((project.folder / "predicted.csv").read_text().splitlines()) == 31
        self._python(project, page)

    def _data(self, project, page):
        project.write("c.yaml", self.blocks(page, "yaml")[-1][1])
        project.run("--trials", 1, "--solver", "omp")
        assert project.statuses() == {"omp": {"converged"}}

    def _config(self, project, page):
        plan = make_plan(Config.load(project.write("c.yaml", self.blocks(page, "yaml")[0][1])))
        assert len(plan.cells) == 5 * 4

    def _files_and_shell(self, project, page, *more):
        for file, text in self.blocks(page):
            if file:
                project.write(file, text)
        return self._shell(project, page, *more)

    def _own_code(self, project, page):
        self._files_and_shell(project, page, "python -m pytest -q test_mine.py")
        rows = project.rows("results/runs", "own")
        assert {row.status for row in rows.values()} <= {"converged", "max_iterations"}
        assert len(rows) == 10
        assert all(row.metrics["worst"] >= 0 for row in rows.values())

    def _structure(self, project, page):
        self._python(project, page)
        assert "positive OMP" in self._files_and_shell(project, page, "sparsebench report --tables-only")

    def _tutorial(self, project, page):
        if "paper.tex" not in dict(self.blocks(page)):
            return self._tutorial_of_format_1(project, page)
        if not shutil.which("pdflatex"):
            pytest.skip("pdflatex is not installed")
        printed = self._files_and_shell(project, page)
        assert "mine against the best rival, by Success rate: won 0" in printed
        log = (project.folder / "paper.log").read_text(errors="replace")
        assert "paper.pdf (1 page" in log
        assert not re.search("Overfull|Warning", log), log
        assert len(project.rows("results/runs", "race")) == 5 * 6 * 20
        return None

    def _tutorial_of_format_1(self, project, page):
        self._files_and_shell(project, page, "python -m pytest -q test_mine.py")
        assert project.rows("results/runs", "race")["mine step=0.6", 4, 0].metrics["success"] == 1
        assert len(project.rows("results/runs", "bernoulli")) == 10
        assert "mine step=0.3" in (project.folder / "results/runs/index.html").read_text(encoding="utf-8")
