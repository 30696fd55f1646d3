"""Summaries, claims, tables, figures and pages, from a store alone. Private."""

from collections.abc import Collection
from pathlib import Path

__all__ = ["print_summary", "write_report"]


def write_report(folder: Path, *, refresh: Collection[str] | None = None) -> Path:
    """Write ``folder/index.html`` and each experiment's tables and figures; return the page's path.

    With ``refresh``, experiments that it does not name keep their files, unless these are out of date.
    """
    from sparsebench.report.page import write_page
    from sparsebench.report.sections import build_sections

    sections = build_sections(folder, refresh)
    for section in sections:
        if (
            section.folder != folder
            and not section.error
            and (refresh is None or section.folder.name in refresh)
        ):
            write_page(section.folder, [section])
    return write_page(folder, sections)


def print_summary(experiment_folder: Path) -> None:
    """Print one experiment's tables on standard output."""
    from sparsebench.report.terminal import print_experiment

    print_experiment(experiment_folder)
