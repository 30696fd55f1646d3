import subprocess
import sys
from pathlib import Path

import pytest

from sparsebench import __version__
from tests.project import SMALL

ROOT = Path(__file__).parents[2]


def test_help_and_version_load_nothing_heavy(project):
    assert __version__ in project.call("--version").stdout
    command = [sys.executable, "-X", "importtime", "-m", "sparsebench", "--help"]
    shown = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "export" in shown.stdout
    assert not any(module in shown.stderr for module in ("numpy", "pydantic", "rich"))


@pytest.mark.slow
def test_a_starter_project_runs_and_is_never_overwritten(project):
    project.call("new", "first")
    printed = project.call("run", "first.yaml", "--trials", 2).stdout
    assert "mine" in printed
    assert project.rows("results/runs", "first")["mine", 5, 0].metrics["success"] == 1
    assert "already exists" in project.call("new", "first", status=2).stderr


@pytest.mark.slow
def test_list_shows_each_kind(project):
    listed = project.call("list").stdout
    assert all(
        name in listed for name in ("gpnp", "odct_cs", "l1_over_l2", "tmse", "psnp_cs", "cs_effect_of_m")
    )


def test_bad_input_exits_with_2_before_anything_runs(project):
    project.write("c.yaml", SMALL, "solvers: iht")
    assert "Did you mean 'cs_effect_of_m'" in project.run("cs_efect_of_m", status=2).stderr
    assert "Did you mean 'iht'" in project.run("--solver", "ihtt", status=2).stderr
    assert not (project.folder / "out").exists()


@pytest.mark.slow
def test_a_weakened_solver_fails_the_committed_baseline(project):
    """As CI would see it: the same config, but with a solver that stops after one iteration."""
    baseline = ROOT / "results" / "baseline.csv"
    text = (ROOT / "configs" / "cs_effect_of_m.yaml").read_text(encoding="utf-8")
    weakened = text.replace("{name: pcsnp,", "{name: pcsnp, max_iterations: 1,")
    for config, status in ((text, 0), (weakened, 1)):
        project.write("cs_effect_of_m.yaml", config)
        project.call("run", "cs_effect_of_m.yaml", "--scale", "smoke", "--no-report")
        checked = project.call("check", "--baseline", baseline, status=status)
    assert "PCSNP q=1/2" in checked.stdout
