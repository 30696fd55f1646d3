"""The plain records that a store holds."""

from dataclasses import dataclass, field
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from sparsebench.spec.claims import Claim
from sparsebench.spec.report import ReportSpec

FINISHED = ("converged", "max_iterations", "stalled")
"""The statuses of rows that have metrics."""
FAILED = ("diverged", "timeout", "error", "crashed")
"""The statuses that count against a solver. ``skipped`` is in neither group."""


@dataclass(frozen=True)
class MetricInfo:
    """What a report must know about a column, so that it needs no metric's code."""

    name: str
    title: str
    better: str | None
    statistic: str
    log: bool


ALWAYS_RECORDED = (
    MetricInfo("seconds", "Time (s)", "lower", "median", log=True),
    MetricInfo("iterations", "Iterations", None, "median", log=True),
)


@dataclass(frozen=True)
class Experiment:
    """The resolved config of the latest run."""

    name: str
    title: str
    source: str
    """The paper and its table or figure, as "PSNP, Table 3"; empty where there is none."""
    notes: str
    scale: str
    seed: int
    trials: int
    paper_trials: int
    axes: list[str]
    """The names in a cell's ``point`` that the config sweeps or lists by case."""
    metrics: list[MetricInfo]
    """The config's metrics in its order, then those of ``ALWAYS_RECORDED`` that it does not name."""
    traced: list[MetricInfo]
    report: ReportSpec
    claims: list[Annotated[Claim, Field(discriminator="kind")]]
    paper_cells: list[tuple[dict[str, Any], str]]
    """The point and solver of every cell at the paper's scale: what the claims are about."""
    config_text: str
    command: str


@dataclass(frozen=True)
class Cell:
    """One solver at one point, with its trials."""

    key: str
    """A hash of all that decides the cell's rows. Rows under any other key are stale."""
    point: dict[str, Any]
    """Every problem parameter, and the config's variables without their ``$``."""
    solver: str
    settings: dict[str, Any]
    """``name``, ``options``, ``penalty`` and ``x0``, as resolved for this point."""
    trials: int
    paper_setting: bool
    """Whether the point and the settings are those of the config's top level."""


class Row(NamedTuple):
    key: str
    trial: int
    status: str
    iterations: int | None = None
    seconds: float | None = None
    metrics: dict[str, float | None] | None = None
    message: str | None = None
    """A traceback, or the reason for a crash or a skip."""
    host: str | None = None
    trace: dict[str, list[float | None]] | None = None
    """``iteration``, ``seconds`` and each traced metric. Long traces are thinned, but not their ends."""
    pictures: bytes | None = None
    """For the first trial of an image problem: an npz of the 8-bit arrays ``solution`` and ``truth``."""


@dataclass(frozen=True)
class Machine:
    """Where and with what some rows were computed."""

    host: str
    processor: str
    cores: int
    system: str
    blas_threads: int
    versions: dict[str, str] = field(default_factory=dict)
