"""The report as one HTML file, with its figures, styles and script inside."""

import base64
import math
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from sparsebench import __version__
from sparsebench.report.claims import OUTCOMES, tally
from sparsebench.report.files import write_file
from sparsebench.report.sections import Section, by_paper
from sparsebench.report.text import file_stem


def write_page(folder: Path, sections: Sequence[Section]) -> Path:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"embedded": _embedded, "shown_width": _shown_width, "sort_key": _sort_key}
    template = environment.from_string(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    papers = by_paper(sections)
    verdicts = {paper: [v for section in own for v in section.verdicts] for paper, own in papers.items()}
    taken = {"scorecard", "experiments"}
    page = template.render(
        papers=papers,
        verdicts={paper: own for paper, own in verdicts.items() if own},
        anchors={section.name: file_stem(section.name, taken) for section in sections},
        total=len(sections),
        outcomes=OUTCOMES,
        tally=tally,
        version=__version__,
    )
    write_file(folder / "index.html", page)
    return folder / "index.html"


def _embedded(png: Path) -> str:
    return "data:image/png;base64," + base64.b64encode(png.read_bytes()).decode()


def _shown_width(png: Path) -> int:
    """Two thirds of the width in the PNG's header, which sets its text about as large as the page's."""
    with png.open("rb") as file:
        return int.from_bytes(file.read(20)[16:]) * 2 // 3


def _sort_key(value: float) -> str:
    return "" if math.isnan(value) else repr(float(value)).replace("inf", "Infinity")
