"""Writes the report as one HTML file, with its figures, styles and script inside."""

import base64
import math
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from sparsebench import __version__
from sparsebench._core.files import write_file
from sparsebench.report.claims import OUTCOMES, Verdict, tally_by_group, tally_text
from sparsebench.report.claims.scorecard import VERDICT_RULE, ShippedExperiments
from sparsebench.report.claims.verdict import LOOSE, REPRODUCED
from sparsebench.report.figures.styles import assign_styles
from sparsebench.report.output.sections import (
    Section,
    SnapshotUpdater,
    by_paper,
    cards_of,
    key_figure,
    write_section,
)
from sparsebench.report.text import file_stem
from sparsebench.store.snapshot import Snapshot

_CSS_CLASSES = {label: label.replace(" ", "-") for label in (REPRODUCED, LOOSE, *OUTCOMES)}
"""The class of each verdict's label, in the order of a bar's segments."""


def write_page(
    folder: Path, sections: Sequence[Section], shipped: ShippedExperiments, *, with_reference: bool
) -> Path:
    """Write ``index.html`` for these sections into ``folder``, and return its path.

    ``with_reference`` shows the reference run's verdict beside each claim of the papers.
    """
    taken, cards = {"scorecard", "experiments"}, cards_of(sections, shipped)
    cards = [card.with_reference() for card in cards] if with_reference else cards
    anchors = {section.name: file_stem(section.name, taken) for section in sections}
    page = _template("page.html").render(
        papers=by_paper(sections),
        cards=cards,
        key_figures={card.name: len(sections) > 1 and key_figure(card, sections) for card in cards},
        anchors=anchors,
        experiments_first=len(sections) == 1 or any(section.standings for section in sections),
        total=len(sections),
        outcomes=OUTCOMES,
        rule=VERDICT_RULE,
        version=__version__,
    )
    write_file(folder / "index.html", page)
    return folder / "index.html"


def notebook_html(snapshots: Sequence[Snapshot], update: SnapshotUpdater) -> str:
    """Return only the tables and figures, as HTML for Jupyter. No file is left behind."""
    styles = assign_styles((snapshot.labels for snapshot in snapshots), {})
    with tempfile.TemporaryDirectory() as scratch:
        sections = [
            replace(write_section(snapshot, Path(scratch, str(i)), styles), changed=notice)
            for i, (snapshot, notice) in enumerate(map(update, snapshots))
        ]
        return _template("notebook.html").render(sections=sections)


def _template(name: str) -> Template:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"embedded": _embedded, "shown_width": _shown_width, "sort_key": _sort_key}
    environment.globals |= {"tally": tally_by_group, "tally_text": tally_text, "count_labels": _count_labels}
    environment.globals["classes"] = _CSS_CLASSES
    return environment.get_template(name)


def _count_labels(verdicts: Sequence[Verdict]) -> dict[str, int]:
    return {label: sum(verdict.label == label for verdict in verdicts) for label in _CSS_CLASSES}


def _embedded(png: Path) -> str:
    return "data:image/png;base64," + base64.b64encode(png.read_bytes()).decode()


def _shown_width(png: Path) -> int:
    """Return two thirds of the PNG's width, at which its text is about as large as the page's."""
    with png.open("rb") as file:
        return int.from_bytes(file.read(20)[16:]) * 2 // 3


def _sort_key(value: float) -> str:
    return "" if math.isnan(value) else repr(float(value)).replace("inf", "Infinity")
