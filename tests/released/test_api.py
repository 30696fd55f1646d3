"""What worked in a release still does: its configs, flags, names and documented examples, taken from git."""

import json
import re
from pathlib import Path

import pytest

from sparsebench.experiment.config.settings import SCALES, Config
from sparsebench.experiment.planning.plan import make_plan
from tests.manual import Manual
from tests.released.public_surface import surface

ROOT = Path(__file__).parents[2]


def test_its_configs_are_valid_at_every_scale(release):
    """Planning one scale checks them all. `make regression` runs the configs."""
    files = sorted(release.folder.glob("configs/*.yaml"))
    assert len(files) >= 42
    for file in files:
        assert make_plan(Config.load(file), SCALES[0]).cells
        assert (ROOT / "configs" / file.name).is_file(), "it must still run by its name"


@pytest.mark.slow
def test_its_configs_give_its_results(release, project):
    names = ["cs_effect_of_s", "qcs_success", "irena_convergence_synthetic", "ratio_recovery"]
    project.call(
        "run", *(release.folder / f"configs/{name}.yaml" for name in names), "--scale", "smoke", "--no-report"
    )
    checked = project.call("check", "--baseline", release.folder / "results/baseline.csv").stdout
    assert "without a partner" not in checked
    assert re.search(r"^0 regressions in \d\d+ paired trials", checked, re.M)


def test_its_flags_names_arguments_and_options_exist(release, tmp_path):
    then, now = json.loads(release.run("public_surface.py", cwd=tmp_path)), surface()
    assert len(then["names"]) > 500
    assert sorted(set(then["names"]) - set(now["names"])) == []
    pages = [release.folder / "README.md", *release.folder.glob("docs/**/*.md")]
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    documented = set(re.findall(r"[`.]([a-z]\w*)[`(]", manual)) & set(then["members"])
    assert {"prox", "gradient", "predict"} & documented
    for member in documented:
        assert sorted(set(then["members"][member]) - set(now["members"].get(member, ()))) == []


@pytest.mark.parametrize("page", [*Manual.PAGES, "docs/python.md", "docs/own_code.md"])
@pytest.mark.slow
def test_its_documented_examples_run(release, project, page):
    if not (release.folder / page).exists():
        pytest.skip("this page came after the release")
    then, now = Manual(release.folder), Manual(ROOT)
    if then.blocks(page) == now.blocks(page):
        pytest.skip("these examples are still the manual's, whose own test runs them")
    then.run(project, page)
