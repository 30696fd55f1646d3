"""Chooses the stored experiments that a command reads: the undamaged ones, of the wanted paper or table."""

from collections.abc import Iterable
from pathlib import Path

import click

from sparsebench.report.claims.judge import citations
from sparsebench.spec.papers import ClaimFilter
from sparsebench.store.folders import find_readable_experiments
from sparsebench.store.reference import resolve_folder
from sparsebench.store.snapshot import Snapshot


def readable_experiments(folder: Path) -> tuple[list[Path], bool]:
    """Return the undamaged experiments, and whether any is damaged. Tell the user of each damaged one."""
    sound, damage = find_readable_experiments(resolve_folder(folder))
    for message in damage:
        click.echo(f"Left out: {message}", err=True)
    return sound, bool(damage)


def select_runs(
    folders: Iterable[Path], paper: str | None, source: str | None
) -> tuple[list[Snapshot], ClaimFilter]:
    """Return the runs that have claims from this paper and source, and the filter for those claims."""
    runs = [Snapshot.read(each) for each in folders]
    wanted = ClaimFilter.parse(paper, source, (each for run in runs for each in citations(run.experiment)))
    if wanted != ClaimFilter():
        runs = [run for run in runs if any(wanted.accepts(*each) for each in citations(run.experiment))]
    return runs, wanted
