"""Tables, figures, verdicts and pages, made from a store alone. Private.

The folders are layers, and each imports only from those after it: ``output``; ``figures`` and ``tables``;
``claims``; ``analysis``. All may use ``text`` and ``maths``.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sparsebench.report.claims.scorecard import ShippedExperiments
    from sparsebench.report.output.sections import Section, SnapshotUpdater

__all__ = ["write_report"]


def write_report(
    folder: Path,
    update: SnapshotUpdater,
    shipped: ShippedExperiments,
    *,
    out: Path | None = None,
    refresh: Collection[str] | None = None,
    only: Sequence[Path] = (),
) -> tuple[Path, list[Section]]:
    """Write ``index.html`` and each experiment's own page, tables and figures, under ``out`` or ``folder``.

    With ``refresh``, the experiments that it does not name keep their files unless those are out of date.
    With ``only``, those in other folders are left out. Return the page's path and each experiment's section.
    """
    from sparsebench.report.output.page import write_page
    from sparsebench.report.output.sections import build_sections
    from sparsebench.store.reference import is_shipped

    out, compares = out or folder, not is_shipped(folder)
    sections = build_sections(folder, out, update, refresh, only)
    for section in sections:
        if section.folder != out and not section.error and (refresh is None or section.name in refresh):
            write_page(section.folder, [section], shipped, with_reference=compares)
    return write_page(out, sections, shipped, with_reference=compares), sections
