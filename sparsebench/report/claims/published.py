"""The value that the paper prints for a cell, for tables and figures to show beside ours."""

from sparsebench.report.analysis.measurements import Measurements, Trials
from sparsebench.spec.claims import ValueClaim
from sparsebench.spec.selection import matches


def published_claim(results: Measurements, trials: Trials, metric: str) -> ValueClaim | None:
    cell = trials.cell
    claims = (claim for claim in results.experiment.claims if isinstance(claim, ValueClaim))
    own = (c for c in claims if (c.metric, c.solvers) == (metric, [cell.solver]) and not c.pooled)
    return (
        next((claim for claim in own if matches(cell.point, claim.at)), None) if cell.paper_setting else None
    )


def published_value(results: Measurements, trials: Trials | None, metric: str) -> float:
    """NaN where the paper prints none."""
    claim = trials and published_claim(results, trials, metric)
    return claim.value if claim else float("nan")
