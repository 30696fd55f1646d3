"""Finds the value that the paper prints for a cell, which tables and figures show beside ours."""

from sparsebench.report.analysis.measurements import Measurements, Trials
from sparsebench.spec.claims import ValueClaim
from sparsebench.spec.selection import matches


def published_claim(results: Measurements, trials: Trials, metric: str) -> ValueClaim | None:
    """Return the claim that gives this metric's value for the cell, if the cell has the paper's setting."""
    cell = trials.cell
    claims = (c for c in results.experiment.claims if isinstance(c, ValueClaim) and cell.paper_setting)
    own = (c for c in claims if (c.metric, c.solvers) == (metric, [cell.solver]) and not c.pooled)
    return next((claim for claim in own if matches(cell.point, claim.at)), None)


def published_value(results: Measurements, trials: Trials | None, metric: str) -> float:
    """Return the paper's value for the cell, or NaN if it prints none."""
    claim = trials and published_claim(results, trials, metric)
    return claim.value if claim else float("nan")
