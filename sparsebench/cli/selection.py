"""The experiments that the options ``--paper`` and ``--source`` select."""

from collections.abc import Iterable
from pathlib import Path

from sparsebench.report.claims.judge import citations
from sparsebench.spec.papers import ClaimFilter
from sparsebench.store.snapshot import Snapshot


def select_runs(
    folders: Iterable[Path], paper: str | None, source: str | None
) -> tuple[list[Snapshot], ClaimFilter]:
    """Return the runs that have claims from this paper and source, and the filter for those claims."""
    runs = [Snapshot.read(each) for each in folders]
    wanted = ClaimFilter.parse(paper, source, (each for run in runs for each in citations(run.experiment)))
    if wanted != ClaimFilter():
        runs = [run for run in runs if any(wanted.accepts(*each) for each in citations(run.experiment))]
    return runs, wanted
