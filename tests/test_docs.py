"""The examples in the manual, run as a reader would, and its links."""

import importlib
import inspect
import pydoc
import re
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from sparsebench._core.described import describe
from sparsebench.cli import main
from sparsebench.metrics import METRICS
from sparsebench.problems.base import GENERATORS
from sparsebench.solvers.registry import SOLVERS
from tests.manual import Manual

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [*Manual.PAGES, "docs/python.md", "docs/own_code.md", "docs/solvers/exact.md", "docs/structure.md"],
)
def test_the_examples_run(project, page):
    Manual(ROOT).run(project, page)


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


def test_the_option_tables_are_the_codes_own():
    subprocess.run([sys.executable, ROOT / "scripts/option_tables.py", "--check"], check=True)
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    tabled = set(" ".join(re.findall("<!-- (?:solvers|generators): (.*) -->", manual)).split())
    assert tabled >= {"auto", "exact", "psnp", "gpnp", "hafam", "pmmsn", "irena", *GENERATORS.names()}


def test_every_option_explains_itself_in_help_and_on_the_command_line():
    for kind, registry in (("solvers", SOLVERS), ("problems", GENERATORS)):
        for name in registry.names():
            entry = registry.load(name)
            texts = (
                pydoc.render_doc(entry, renderer=pydoc.plaintext),
                CliRunner().invoke(main, ["list", kind, name]).stdout,
            )
            assert {option.name for option in describe(entry)} == set(entry.model_fields)
            for option in describe(entry):
                assert len(option.meaning) > 12, (name, option.name)
                assert not re.search(r" \(\d+(\.\d+)?\)", option.meaning), "it must not need the paper"
                assert all(f"{option.name} : " in text and option.meaning[:12] in text for text in texts)


@pytest.mark.parametrize("module", ["", ".losses", ".penalties", ".estimators", ".solvers", ".problems"])
def test_every_public_name_explains_its_parameters(module):
    package = importlib.import_module(f"sparsebench{module}")
    for entry in filter(callable, (getattr(package, name) for name in package.__all__)):
        if entry.__module__.startswith("sparsebench"):
            assert entry.__doc__, entry
            if not inspect.isabstract(entry) and entry.__name__ not in (
                "Results",
                "InputError",
                "ConvergenceWarning",
            ):
                names = set(inspect.signature(entry).parameters) - {"options"}
                assert [name for name in names if not re.search(rf"\b{name}\b", entry.__doc__)] == [], entry
