"""The records that a store holds.

An experiment runs each solver at each *point*, which is one combination of the problem's parameters. One
solver at one point is a *cell*. A cell has numbered *trials*, each on its own random instance, and each trial
gives one *row*. The *plan* is the ``Experiment`` and the list of cells of the latest run. When an edit gives
a cell a new key, the old cell is *superseded*: its rows are still exported until they have run again.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field

from sparsebench.spec.claims import Claim, UnprintedSetting, search_label
from sparsebench.spec.papers import Citation
from sparsebench.spec.report import ReportSpec
from sparsebench.spec.report_config import KnownNames

FINISHED = ("converged", "max_iterations", "stalled", "time_limit")
"""The statuses of rows that have metrics."""
FAILED = ("diverged", "timeout", "error", "crashed")
"""The statuses that count against a solver. ``skipped`` is in neither group."""
LEADING_COLUMNS = ("experiment", "solver", "trial", "status", "iterations", "seconds")
TRAILING_COLUMNS = ("host", "message", "superseded")
"""An exported row has the leading columns, its parameters and metrics, and then the trailing columns."""
TUNING_FOLDER = "tuning"
"""The subfolder of an experiment's folder that holds its tuning trials."""
CHECKSUM_ROUNDING = 1e-6
"""Two processors agree on an instance's checksum to within this."""
REUSED = "(reference)"
"""The ``host`` of a row that was taken from the shipped reference. It has no times and no solution."""
BOUND, PENALTY = "@bound", "@penalty"
"""These are stored among a row's metrics if one of those has a ``formula``. See ``optimality.py``."""
DATA = "the data"
"""The name of an instance's data files in ``Origin.depends_on``."""


@dataclass(frozen=True)
class MetricInfo:
    """What a report must know about a metric, so that it does not need the metric's code."""

    name: str
    title: str
    better: str | None
    """"lower", "higher", or None if neither is better."""
    statistic: str
    log: bool
    """Whether its values spread over orders of magnitude, and so are drawn on a logarithmic axis."""
    version: str = ""
    """A fingerprint of the metric's code. It is "" for seconds and iterations, and in a store of format 1."""
    formula: str = ""
    """If rows store their objective for it, the name of its formula in ``optimality.py``."""

    @property
    def stored_as(self) -> str:
        """Its name in a stored row. The version keeps values from other code from being taken for its own."""
        return f"{self.name}@{self.version}" if self.version else self.name

    @property
    def title_without_unit(self) -> str:
        return self.title.removesuffix(" (s)")


ALWAYS_RECORDED = (
    MetricInfo("seconds", "Time (s)", "lower", "median", log=True),
    MetricInfo("iterations", "Iterations", None, "median", log=True),
)


@dataclass(frozen=True)
class Source:
    """A source is a file that a run depended on, with a fingerprint of its content at that time."""

    kind: Literal["config", "code", "data", "library"]
    path: str
    """An absolute path. A ``library`` file is one of sparsebench's own, as in ``sparsebench/api.py``."""
    fingerprint: str
    entry: str | None = None
    """The function or class that the run took from the file."""
    from_store: str | None = None
    """The path relative to the experiment's folder, which is still right after the project has moved."""


@dataclass(frozen=True)
class TuningResult:
    """The options that tuning chose for one solver at one point, and what the search cost."""

    point: dict[str, Any]
    solver: str
    chosen: dict[str, Any]
    candidates: int
    trials: int
    """The number of instances on which each candidate was tried. No reported trial uses them."""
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
    """The number of trials at the config's top level, which is the paper's scale."""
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
    tuned: list[TuningResult] = field(default_factory=list)
    vocabulary: KnownNames | None = None
    """The names that ``report`` may use, so that an edit of it can be read without planning again."""
    sources: list[Source] = field(default_factory=list)
    metric_settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    """For each column, its metric's ``name`` and ``options``, and its ``code`` if that is the user's."""
    libraries: dict[str, str] = field(default_factory=dict)
    """The versions of NumPy and SciPy at the latest run, even if it had nothing to solve."""
    unprinted: list[UnprintedSetting] = field(default_factory=list)

    @cached_property
    def search_labels(self) -> set[str]:
        """The labels of the rows that try other values of unprinted settings. Only verdicts read those."""
        return {
            search_label(solver, candidate)
            for setting in self.unprinted
            for solver in setting.solvers
            for candidate in setting.candidates
        }

    @cached_property
    def citation(self) -> Citation:
        return Citation.parse(self.source)

    @property
    def paper(self) -> str:
        return self.citation.paper

    @cached_property
    def measured(self) -> list[MetricInfo]:
        """The metrics that are computed from x."""
        return [metric for metric in self.metrics if metric not in ALWAYS_RECORDED]


class Place(NamedTuple):
    """A cell's point, as JSON, and its solver's label. They identify the cell even after its key changes."""

    point: str
    solver: str

    @classmethod
    def of(cls, point: Mapping[str, Any], solver: str) -> "Place":
        return cls(json.dumps(point, sort_keys=True), solver)


@dataclass(frozen=True)
class Cell:
    """A cell is one solver at one point. ``trials`` is the number of its trials that are planned."""

    key: str
    """A hash of everything that can change the cell's solutions. Its rows are stored under this key."""
    point: dict[str, Any]
    """Every problem parameter, and the config's variables without their ``$``."""
    solver: str
    """The solver's label."""
    settings: dict[str, Any]
    """The solver's ``name``, ``options``, ``penalty`` and ``x0``, as resolved for this point."""
    trials: int
    paper_setting: bool
    """Whether the point and the settings are those of the config's top level."""

    @property
    def place(self) -> Place:
        return Place.of(self.point, self.solver)

    @property
    def settings_hash(self) -> str:
        """A hash of the point and the settings, which is the same for any label, seed and version of code."""
        text = json.dumps([self.point, self.settings], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:10]


@dataclass(frozen=True)
class Origin:
    """What a cell's key covers beyond its settings: enough to say what changed, and to replay a trial."""

    seed: int
    generator: dict[str, Any]
    """The generator's ``name`` and ``options``, and the ``loss`` that the config puts on its data, if any."""
    depends_on: Mapping[str, str]
    """Each file's fingerprint and each library's version, by name."""
    generator_code: dict[str, Any] | None = None
    solver_code: dict[str, Any] | None = None
    """Both ``_code`` fields hold the user's own code as JSON records, by the names that the config uses."""

    def has_same_data(self, other: "Origin") -> bool:
        return (self.seed, self.depends_on.get(DATA)) == (other.seed, other.depends_on.get(DATA))

    def generator_files(self) -> dict[str, str]:
        """Return the fingerprints of the user's files that the generator uses."""
        names = [name for code in (self.generator_code or {}).values() for name, _ in code.get("counted", ())]
        # Where a solver has a file of the same name, its fingerprint follows the generator's.
        return {name: self.depends_on.get(name, "").partition(" ")[0] for name in names}


class Solution(NamedTuple):
    """A solution is the x and the ``info`` that a solver returned in a trial, packed by ``solutions.py``."""

    x: bytes
    info: str
    penalty: str
    """The penalty's name and parameters as JSON, with the weight that a rule or cross-validation chose."""
    checksum: float
    """A checksum of the instance, which tells whether generating it again gave the same one."""

    @property
    def size(self) -> int:
        return len(self.x) + len(self.info)


class Cost(NamedTuple):
    """The time that a worker spent on some trials of a cell, from which later trials are estimated."""

    trials: int = 0
    solve_seconds: float = 0.0
    """The total seconds, with cross-validation and metrics, but without imports and compilation."""
    generate_seconds: float | None = None
    """The shortest time that generating an instance took."""
    cut_off: float = 0.0
    """How long a trial that still has no row had run when it was cut off, or 0."""
    cpu_seconds: float | None = None
    """The processor time within ``solve_seconds``, which other work on the machine does not inflate."""

    @property
    def cpu_or_wall_seconds(self) -> float:
        return self.solve_seconds if self.cpu_seconds is None else self.cpu_seconds

    @property
    def mean(self) -> float:
        return self.solve_seconds / max(self.trials, 1)

    def combined_with(self, later: "Cost") -> "Cost":
        """Return the cost of these trials and the ``later`` ones together."""
        known = [
            seconds for seconds in (self.generate_seconds, later.generate_seconds) if seconds is not None
        ]
        trials, solving = self.trials + later.trials, self.solve_seconds + later.solve_seconds
        cpu_seconds = self.cpu_or_wall_seconds + later.cpu_or_wall_seconds
        return Cost(trials, solving, min(known, default=None), later.cut_off, cpu_seconds)


class Row(NamedTuple):
    """A row is the outcome of one trial of the cell that has this ``key``."""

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
    """``solution`` and ``cost`` are set only when a row is written. Readers fetch them separately."""

    @property
    def is_reused(self) -> bool:
        return self.host == REUSED


class MetricsUpdate(NamedTuple):
    """Metrics and traces to add to a row that is already stored."""

    key: str
    trial: int
    metrics: dict[str, float | None]
    trace: dict[str, list[float | None]]
    failure: str | None = None
    """Why a metric could not be computed."""
    starts_remeasuring: bool = False
    """True for the first update when a stored row is measured again. It clears the row's old message."""
    seconds: float = 0.0
    """The time to add to the trial's cost, if the metrics were computed right after its solve."""
    timed_out: bool = False


@dataclass(frozen=True)
class Machine:
    """The hardware and the library versions on which some rows were computed."""

    host: str
    processor: str
    cores: int
    system: str
    blas_threads: int
    versions: dict[str, str] = field(default_factory=dict)
