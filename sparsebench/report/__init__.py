"""Summaries, claims, tables, figures and pages, from a store alone. Private."""

from __future__ import annotations

from collections.abc import Collection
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
) -> tuple[Path, list[Section]]:
    """Write ``index.html`` and each experiment's own page, tables and figures, under ``out`` or ``folder``.

    With ``refresh``, experiments that it does not name keep their files, unless these are out of date.
    """
    from sparsebench.report.output.page import write_page
    from sparsebench.report.output.sections import build_sections

    out = out or folder
    sections = build_sections(folder, out, update, refresh)
    for section in sections:
        if section.folder != out and not section.error and (refresh is None or section.name in refresh):
            write_page(section.folder, [section], shipped)
    return write_page(out, sections, shipped), sections
