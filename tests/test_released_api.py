"""What worked in a release still does: its configs, flags, names and documented examples, taken from git."""

import ast
import importlib
import io
import os
import re
import subprocess
import sys
import tarfile
from pathlib import Path

import click
import pytest

from sparsebench.cli import main
from sparsebench.experiment.config.settings import SCALES, Config
from sparsebench.experiment.planning.plan import make_plan
from sparsebench.solvers.registry import SOLVERS
from tests.manual import Manual

ROOT = Path(__file__).parents[1]
RELEASES = ["c5c1eee"]


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    packed = subprocess.run(["git", "archive", request.param], cwd=ROOT, capture_output=True)
    if packed.returncode:
        pytest.skip("needs a clone with the project's history")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
        archive.extractall(folder, filter="data")
    return folder


def test_its_configs_are_valid_at_every_scale(release):
    """Planning one scale checks them all. `make regression` runs the configs."""
    files = sorted(release.glob("configs/*.yaml"))
    assert len(files) >= 42
    for file in files:
        assert make_plan(Config.load(file), SCALES[0]).cells
        assert (ROOT / "configs" / file.name).is_file(), "it must still run by its name"


@pytest.mark.slow
def test_its_configs_give_its_results(release, project):
    names = ["cs_effect_of_s", "qcs_success", "irena_convergence_synthetic", "ratio_recovery"]
    project.call(
        "run", *(release / f"configs/{name}.yaml" for name in names), "--scale", "smoke", "--no-report"
    )
    checked = project.call("check", "--baseline", release / "results/baseline.csv").stdout
    assert "without a partner" not in checked
    assert re.search(r"^0 regressions in \d\d+ paired trials", checked, re.M)


def test_its_commands_and_flags_exist(release):
    context, flags = click.Context(main), 0
    for file in release.glob("sparsebench/cli/[a-z]*.py"):
        command = main.get_command(context, file.stem.replace("listing", "list"))
        commands = [command, *getattr(command, "commands", {}).values()]
        known = {flag for each in commands for p in each.params for flag in (*p.opts, *p.secondary_opts)}
        for given in re.findall(r'click\.option\(\s*"(--[^"]+)"', file.read_text(encoding="utf-8")):
            assert set(given.split("/")) <= known, file.stem
            flags += 1
    assert flags > 30


def test_its_public_names_and_solver_options_exist(release):
    for module in ("", "losses", "penalties", "problems", "solvers", "estimators", "testing"):
        stem = release / "sparsebench" / module
        source = (stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")).read_text(
            encoding="utf-8"
        )
        now = importlib.import_module(f"sparsebench.{module}".rstrip("."))
        for name in ast.literal_eval(re.search(r"__all__ = (\[.*?\])", source, re.S)[1]):
            assert hasattr(now, name), (module, name)
    script = "from sparsebench.solvers.api import SOLVERS as S\n"
    script += "print({n: [*S.load(n).model_fields] for n in S.names()})"
    listed = subprocess.run(
        [sys.executable, "-c", script],
        cwd=release,
        env={**os.environ, "NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
        check=True,
    )
    for name, options in ast.literal_eval(listed.stdout).items():
        assert set(options) <= set(SOLVERS.load(name).model_fields), name


@pytest.mark.parametrize("page", Manual.PAGES)
@pytest.mark.slow
def test_its_documented_examples_run(release, project, page):
    then, now = Manual(release), Manual(ROOT)
    if then.blocks(page) == now.blocks(page):
        pytest.skip("these examples are still the manual's, whose own test runs them")
    then.run(project, page)
