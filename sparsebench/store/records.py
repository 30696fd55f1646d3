"""The plain records that a store holds."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field

from sparsebench.spec.claims import Claim
from sparsebench.spec.report import ReportSpec
from sparsebench.spec.report_config import Vocabulary

FINISHED = ("converged", "max_iterations", "stalled")
"""The statuses of rows that have metrics."""
FAILED = ("diverged", "timeout", "error", "crashed")
"""The statuses that count against a solver. ``skipped`` is in neither group."""
LEADING_COLUMNS = ("experiment", "solver", "trial", "status", "iterations", "seconds")
TRAILING_COLUMNS = ("host", "message", "superseded")
"""The columns around a row's parameters and metrics."""
DATA = "the data"
"""The name of an instance's data files in ``Origin.depends_on``."""


@dataclass(frozen=True)
class MetricInfo:
    """What a report must know about a column, so that it needs no metric's code."""

    name: str
    title: str
    better: str | None
    statistic: str
    log: bool
    version: str = ""
    """A fingerprint of the code that computes it."""

    @property
    def stored_as(self) -> str:
        """Its name in a stored row, where a value from other code is thus never taken for its own."""
        return f"{self.name}@{self.version}" if self.version else self.name


ALWAYS_RECORDED = (
    MetricInfo("seconds", "Time (s)", "lower", "median", log=True),
    MetricInfo("iterations", "Iterations", None, "median", log=True),
)


@dataclass(frozen=True)
class Source:
    """A file that a run depended on, as it was then."""

    kind: Literal["config", "code", "data", "library"]
    path: str
    """Absolute; for a file of the ``library``, from the folder that holds the package."""
    fingerprint: str
    entry: str | None = None
    """The function or class that was taken from it."""
    from_store: str | None = None
    """Its path from the experiment's folder, which still holds after a project has moved."""


@dataclass(frozen=True)
class Tuned:
    """What tuning chose for one solver at one point, and what that cost."""

    point: dict[str, Any]
    solver: str
    chosen: dict[str, Any]
    candidates: int
    trials: int
    """The instances on which each candidate was tried. None of them is a reported one."""
    metric: str
    score: float | None
    seconds: float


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
    added: list[str] = field(default_factory=list)
    """The labels of the solvers that joined an experiment which was designed without them."""
    tuned: list[Tuned] = field(default_factory=list)
    vocabulary: Vocabulary | None = None
    """With it, an edited ``report`` can be read without planning the config again."""
    sources: list[Source] = field(default_factory=list)
    metric_settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By column: each metric's ``name`` and ``options``, and its ``code`` if that is the user's."""
    libraries: dict[str, str] = field(default_factory=dict)
    """The versions of NumPy and SciPy at the latest run, even if it had nothing to solve."""

    @property
    def paper(self) -> str:
        return self.source.partition(",")[0].strip()

    @cached_property
    def measured(self) -> list[MetricInfo]:
        """The metrics that are computed from x."""
        return [metric for metric in self.metrics if metric not in ALWAYS_RECORDED]


@dataclass(frozen=True)
class Cell:
    """One solver at one point, with its trials."""

    key: str
    """A hash of all that can change the cell's solutions."""
    point: dict[str, Any]
    """Every problem parameter, and the config's variables without their ``$``."""
    solver: str
    settings: dict[str, Any]
    """``name``, ``options``, ``penalty`` and ``x0``, as resolved for this point."""
    trials: int
    paper_setting: bool
    """Whether the point and the settings are those of the config's top level."""

    @property
    def place(self) -> tuple[str, str]:
        """Its point and its label: where it stands in a table, whatever its key."""
        return self.place_of(self.point, self.solver)

    @property
    def settings_hash(self) -> str:
        """A hash of its point and its settings, under any label, seed and version of the code."""
        return hashlib.sha256(json.dumps([self.point, self.settings], sort_keys=True).encode()).hexdigest()[
            :10
        ]

    @staticmethod
    def place_of(point: Mapping[str, Any], solver: str) -> tuple[str, str]:
        return json.dumps(point, sort_keys=True), solver


@dataclass(frozen=True)
class Origin:
    """What a key stands for beside its cell's settings: enough to say what changed, and to replay a trial."""

    seed: int
    generator: dict[str, Any]
    """Its ``name`` and ``options``, and the ``loss`` that the config puts on its data, if any."""
    depends_on: Mapping[str, str]
    """Each file's fingerprint and each library's version, by name."""
    generator_code: dict[str, Any] | None = None
    solver_code: dict[str, Any] | None = None
    """The user's code in each, by the names that the config gives it, as ``to_record`` has it."""

    def has_same_data(self, other: "Origin") -> bool:
        return (self.seed, self.depends_on.get(DATA)) == (other.seed, other.depends_on.get(DATA))


class Solution(NamedTuple):
    """What a solver answered, packed by ``store.solutions``."""

    x: bytes
    info: str
    penalty: str
    """Its name and parameters as JSON, with the weight that a rule or cross-validation chose."""
    checksum: float
    """Of the instance, to tell whether generating it again gave the same one."""

    @property
    def size(self) -> int:
        return len(self.x) + len(self.info)


class Cost(NamedTuple):
    """The seconds that some trials of a cell took a worker."""

    trials: int = 0
    solving: float = 0.0
    """In all: with cross-validation and the metrics, but without imports and compilation."""
    generating: float | None = None
    """The least that an instance took."""
    cut_off: float = 0.0
    """How long its latest trial had run, if a budget ended that."""

    @property
    def mean(self) -> float:
        return self.solving / max(self.trials, 1)

    def joined(self, later: "Cost") -> "Cost":
        generating = min(
            (each for each in (self.generating, later.generating) if each is not None), default=None
        )
        return Cost(self.trials + later.trials, self.solving + later.solving, generating, later.cut_off)


class Row(NamedTuple):
    key: str
    trial: int
    status: str
    iterations: int | None = None
    seconds: float | None = None
    metrics: dict[str, float | None] | None = None
    message: str | None = None
    """A traceback, or the reason for a crash or a skip. In a finished row, why a metric is missing."""
    host: str | None = None
    trace: dict[str, list[float | None]] | None = None
    """``iteration``, ``seconds`` and each traced metric. Long traces are thinned, but not their ends."""
    pictures: bytes | None = None
    """For the first trial of an image problem: an npz of the 8-bit arrays ``solution`` and ``truth``."""
    solution: Solution | None = None
    cost: Cost | None = None
    """With ``solution``, on the way into the store; readers ask for them separately."""


class Remeasured(NamedTuple):
    """Further metrics for a stored row."""

    key: str
    trial: int
    metrics: dict[str, float | None]
    trace: dict[str, list[float | None]]
    failure: str | None
    """Why a metric is missing from these."""
    starts_afresh: bool
    """Whether an earlier failure of a metric no longer stands."""
    seconds: float = 0.0
    """What they added to the cost of a trial, if they followed its solve."""
    timed_out: bool = False


@dataclass(frozen=True)
class Machine:
    """Where and with what some rows were computed."""

    host: str
    processor: str
    cores: int
    system: str
    blas_threads: int
    versions: dict[str, str] = field(default_factory=dict)
