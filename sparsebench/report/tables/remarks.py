"""What every kind of table says about trials that failed, were cut off or were solved elsewhere."""

from collections.abc import Iterable, Sequence

from sparsebench.report.analysis.measurements import Measurements, Trials
from sparsebench.report.analysis.outcomes import describe_reused

_CUT_OFF = (
    "Cut off: a slow trial was stopped and is not counted, so the value may be too good. "
    "Only a lead that would hold however that trial ends is marked."
)


def cut_off_remarks(cells: Iterable[Trials]) -> list[str]:
    """Return the remark for a value that rests on these cells, if any of them has a cut-off trial."""
    return [f"{count} cut off"] if (count := sum(trials.cut_off for trials in cells)) else []


def unfinished_remark(cells: Sequence[Trials]) -> str:
    """Return the numbers of failed and cut-off trials in these cells, as in "2 failed, 1 cut off"."""
    failed = sum(trials.failed for trials in cells)
    return ", ".join([*([f"{failed} failed"] if failed else []), *cut_off_remarks(cells)])


def provenance_notes(results: Measurements) -> list[str]:
    """Return the sentences that explain the table's cut-off trials and reused rows, if it has any."""
    cut_off = _CUT_OFF if cut_off_remarks(results.all_trials()) else ""
    return list(filter(None, [cut_off, describe_reused(results)]))
