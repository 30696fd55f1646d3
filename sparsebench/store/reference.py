"""The reference run that ships with sparsebench: where it is, and the small files that summarise its rows.

They spare a command from opening every store. ``report/output/reference_summaries.py`` writes them.
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from sparsebench.spec.papers import Citation

_PACKAGE = Path(__file__).parents[1]

NAME = "reference"
COSTS_FILE, CLAIMS_FILE = "costs.json", "claims.json"
INSTANCES_FILE = "instances.json"
"""This file, beside an experiment's rows, has the checksums of the first instances of each point's seed."""


class ReferenceCell(NamedTuple):
    """How many trials of a cell the reference has, and the seconds to solve one and to generate one."""

    trials: int
    solve_seconds: float
    generate_seconds: float


@dataclass(frozen=True)
class ReferenceClaim:
    """The reference's verdict on a claim. All fields but ``needs`` are those of ``Verdict``."""

    source: str
    headline: str
    outcome: str
    loose: bool
    ours: str
    estimate: str
    needs: dict[str, int]
    """The trials that decided it there, by ``Cell.settings_hash``. It is empty for an undecided claim."""


@dataclass(frozen=True)
class ReferenceExperiment:
    """One of the papers' experiments, with the number of trials that the reference planned for it."""

    paper: str
    trials: int
    claims: dict[str, ReferenceClaim]
    """The claims by ``Verdict.identity``."""


def reference_folder() -> Path:
    # A wheel has the folder inside the package, and a checkout has it beside the package.
    return _PACKAGE / NAME if (_PACKAGE / NAME).is_dir() else _PACKAGE.parent / "results" / NAME


def resolve_folder(folder: Path) -> Path:
    """Return the folder, or the shipped one that ``reference`` or ``reference/NAME`` means if none exists."""
    if folder.parts[:1] == (NAME,) and not Path(NAME).is_dir():
        return reference_folder().joinpath(*folder.parts[1:])
    return folder


def is_shipped(folder: Path) -> bool:
    return folder.resolve().is_relative_to(reference_folder().resolve())


@cache
def reference_cells() -> dict[str, dict[str, ReferenceCell]]:
    """Return the cells that have rows, by experiment and ``Cell.settings_hash``."""
    listed = _read(reference_folder() / COSTS_FILE)
    return {
        name: {key: ReferenceCell(*cell) for key, cell in cells.items()} for name, cells in listed.items()
    }


@cache
def reference_experiments() -> dict[str, ReferenceExperiment]:
    """Return the papers' experiments by name."""
    experiments = {}
    for name, record in _read(reference_folder() / CLAIMS_FILE).items():
        claims = {identity: ReferenceClaim(**claim) for identity, claim in record["claims"].items()}
        experiments[name] = ReferenceExperiment(record["paper"], record["trials"], claims)
    return experiments


def reference_citations() -> set[Citation]:
    """Return every table, figure and section on which the reference has claims."""
    experiments = reference_experiments().values()
    return {Citation(each.paper, claim.source) for each in experiments for claim in each.claims.values()}


def instance_checksums(folder: Path) -> dict[int, list[float]]:
    """Return the checksums of the first trials' instances in a published experiment, by the point's seed."""
    return {int(seed, 16): checksums for seed, checksums in _read(folder / INSTANCES_FILE).items()}


def _read(file: Path) -> dict[str, Any]:
    return json.loads(file.read_bytes()) if file.is_file() else {}
