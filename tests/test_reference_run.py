"""The committed scorecard, and the README's counts, follow from the committed rows."""

import lzma
import re
from pathlib import Path

import pytest

from sparsebench.api import shipped
from sparsebench.experiment.config.inheritance import shipped_configs
from sparsebench.report.analysis.measurements import load_measurements
from sparsebench.report.claims import judge_claims, tally_by_group
from sparsebench.report.output.reference import scorecard_of
from sparsebench.report.output.sections import Section, cards_of
from sparsebench.spec.papers import PAPERS
from sparsebench.store.folders import find_experiments
from sparsebench.store.snapshot import Snapshot

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "results/reference"

pytestmark = pytest.mark.slow


def without_images(markdown):
    return [block for block in markdown.split("\n\n") if not block.startswith("![")]


def test_the_scorecard_and_the_readme_follow_from_the_rows():
    sections = []
    for run in map(Snapshot.read, find_experiments(REFERENCE)):
        experiment, verdicts = run.experiment, judge_claims(load_measurements(run))
        sections.append(
            Section(
                run.folder,
                experiment.name,
                title=experiment.title,
                source=experiment.source,
                paper=experiment.paper,
                verdicts=verdicts,
            )
        )
        assert [verdict.claim for verdict in verdicts if verdict.account == "new"] == []
        if experiment.paper in PAPERS:
            (now,) = (each for each in shipped(experiment.paper) if each.name == experiment.name)
            assert experiment.claims == now.claims, f"the claims of {now.name} have changed"
            assert (experiment.unprinted, experiment.paper_cells) == (now.unprinted, now.paper_cells), (
                now.name
            )
    assert [section.name for section in sections] == list(shipped_configs())
    written = scorecard_of(sections, {section.name: section.name for section in sections}, {}, shipped)
    assert without_images((REFERENCE / "scorecard.md").read_text(encoding="utf-8")) == without_images(written)

    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    stated = re.findall(r"^\| \[?(\w+).*? \| (\d[\d |()]*) \|$", readme, re.M)
    counts = {}
    for card in (card for card in cards_of(sections, shipped) if card.paper):
        reproduced, differs, *undecided = tally_by_group(card.verdicts).values()
        counts[card.name] = [reproduced, card.strict_counts[0], differs, card.strict_counts[1], *undecided]
    assert {name: list(map(int, re.findall(r"\d+", numbers))) for name, numbers in stated} == counts


def test_the_rows_are_small_and_name_no_folder():
    files = list(REFERENCE.glob("*/results.sqlite.xz"))
    assert 0 < sum(file.stat().st_size for file in files) < 15e6
    for file in files:
        assert not re.search(rb'["\s](/\w+/\w+/)', lzma.decompress(file.read_bytes())), file
