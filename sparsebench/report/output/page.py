"""The report as HTML, with its figures, styles and script inside."""

import base64
import math
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from sparsebench import __version__
from sparsebench._core.files import write_file
from sparsebench.report.claims import OUTCOMES, Verdict, tally, tally_text
from sparsebench.report.claims.scorecard import RULE, ShippedExperiments
from sparsebench.report.figures.palette import assign_styles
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


def write_page(folder: Path, sections: Sequence[Section], shipped: ShippedExperiments) -> Path:
    taken, cards = {"scorecard", "experiments"}, cards_of(sections, shipped)
    anchors = {section.name: file_stem(section.name, taken) for section in sections}
    figures: dict[str, dict[str, object] | None] = dict.fromkeys(card.name for card in cards)
    for card in cards:
        if found := key_figure(card, sections):
            section, figure = found
            png, anchor = section.folder / figure.png, anchors[section.name]
            figures[card.name] = {"png": png, "title": figure.title, "anchor": anchor}
    page = _template("page.html").render(
        papers=by_paper(sections),
        cards=cards,
        key_figures=figures,
        anchors=anchors,
        has_newcomers=any(section.standings for section in sections),
        total=len(sections),
        outcomes=OUTCOMES,
        rule=RULE,
        version=__version__,
    )
    write_file(folder / "index.html", page)
    return folder / "index.html"


def notebook_html(snapshots: Sequence[Snapshot], update: SnapshotUpdater) -> str:
    """The tables and figures alone, for a page of someone else's. No file is left behind."""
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
    environment.globals |= {"tally": tally, "tally_text": tally_text, "shares": _shares}
    return environment.get_template(name)


def _shares(verdicts: Sequence[Verdict]) -> dict[str, int]:
    """The segments of a bar, by their class."""
    loose = sum(verdict.loose for verdict in verdicts)
    counts = {outcome.replace(" ", "-"): amount for outcome, amount in tally(verdicts).items()}
    return {"reproduced": counts.pop("reproduced") - loose, "loose": loose, **counts}


def _embedded(png: Path) -> str:
    return "data:image/png;base64," + base64.b64encode(png.read_bytes()).decode()


def _shown_width(png: Path) -> int:
    """Two thirds of the width in the PNG's header, which sets its text about as large as the page's."""
    with png.open("rb") as file:
        return int.from_bytes(file.read(20)[16:]) * 2 // 3


def _sort_key(value: float) -> str:
    return "" if math.isnan(value) else repr(float(value)).replace("inf", "Infinity")
