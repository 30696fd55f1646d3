"""What another machine must have in order to compute a plan's rows, and how it proves that it has."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from sparsebench._core.errors import InputError
from sparsebench.experiment.fingerprint.sources import digest_files, file_fingerprint, whole_library
from sparsebench.experiment.planning import keys
from sparsebench.experiment.planning.plan import Plan, Work
from sparsebench.experiment.trial.components import Component, build_generator
from sparsebench.experiment.trial.running import reading_copies
from sparsebench.experiment.trial.task import Probe
from sparsebench.experiment.user_code.interpreters.program import Program
from sparsebench.experiment.workers.machine import bytes_per_worker, workers_that_fit
from sparsebench.experiment.workers.pool import Pool
from sparsebench.metrics import METRICS
from sparsebench.penalties.base import PENALTIES
from sparsebench.problems.base import GENERATORS
from sparsebench.solvers.registry import SOLVERS
from sparsebench.store.records import DATA

_REGISTRIES = {"generator": GENERATORS, "solver": SOLVERS, "penalty": PENALTIES, "metric": METRICS}


@dataclass(frozen=True, eq=False)
class Need(ABC):
    subject: str
    """As in "cannot take work that needs …"."""
    expected: Mapping[str, str]

    @abstractmethod
    def found(self, pool: Pool) -> Mapping[str, str]:
        """Versions and fingerprints here, by name. Raises ``InputError`` if something is absent."""

    def shortfall(self, pool: Pool) -> str | None:
        try:
            found = self.found(pool)
        except InputError as error:
            return str(error)
        differing = [
            name for name in {**self.expected, **found} if found.get(name) != self.expected.get(name)
        ]
        if not differing:
            return None
        name = differing[0]
        return f"{name} differs ({found.get(name, 'absent')} there, {self.expected.get(name, 'absent')} here)"


@dataclass(frozen=True, eq=False)
class Installation(Need):
    bytes_each: float

    def found(self, pool: Pool) -> Mapping[str, str]:
        workers_that_fit(self.bytes_each)
        return _installed()


@dataclass(frozen=True, eq=False)
class Data(Need):
    generator: Component

    def files(self, copies: Path | None = None) -> list[Path]:
        with reading_copies(self.generator, copies) as generator:
            if not (files := [Path(path) for path in generator.paths.values()]):
                return build_generator(generator, inert=True).files()
        for file in files:
            if not file.is_file():
                raise InputError(f"there is no file {file}")
        return files

    def found(self, pool: Pool) -> Mapping[str, str]:
        return {DATA: digest_files(self.files())}

    def is_met_by(self, copies: Path | None) -> bool:
        try:
            return digest_files(self.files(copies)) == self.expected[DATA]
        except (InputError, OSError):
            return False


@dataclass(frozen=True, eq=False)
class Package(Need):
    """A plugin, or a solver that wraps another project's."""

    kind: str
    name: str

    def found(self, pool: Pool) -> Mapping[str, str]:
        return keys.entry_code(_REGISTRIES[self.kind].load(self.name))


@dataclass(frozen=True, eq=False)
class Loading(Need):
    """A user's code must load there, with the same interpreter and the same files from outside its folder."""

    probe: Probe

    def found(self, pool: Pool) -> Mapping[str, str]:
        return _surroundings(self.probe.component, pool.probe(self.probe).imported)


def needs_by_key(plan: Plan) -> dict[str, frozenset[Need]]:
    """Equal needs are one object."""
    common: list[Need] = [Installation("this installation", _installed(), bytes_per_worker(plan))]
    loading: dict[str, Need] = {}
    for _, probe in plan.probes:
        name = probe.component.name
        if name in plan.learnt.imported:
            expected = _surroundings(probe.component, list(plan.learnt.imported[name]))
            loading[name] = Loading(probe.component.codes()[-1][0], expected, probe)
    for metric in (*plan.metrics.final.values(), *plan.metrics.traced.values()):
        common += [loading[metric.name]] if metric.code else _packages("metric", metric.name)
    shared: dict[tuple[str, str], Need] = {}
    return {
        work.cell.key: frozenset(
            shared.setdefault((need.subject, keys.digest(need.expected)), need)
            for need in (*common, *_needs_of(work, loading))
        )
        for work in plan.work
        if work.absent is None
    }


def _needs_of(work: Work, loading: Mapping[str, Need]) -> Iterator[Need]:
    generator, solver = work.point.component, work.method.solver
    if digest := work.origin.depends_on.get(DATA):
        name = next(filter(None, map(generator.options.get, ("path", "data", "image"))), generator.name)
        yield Data(f"the data set {name}", {DATA: digest}, generator)
    for kind, component in (("generator", generator), ("solver", solver)):
        if component.codes():
            yield loading[component.name]
        if component.code is None:
            yield from _packages(kind, component.name)
    if "penalty" not in solver.parts:
        yield from _packages("penalty", work.method.penalty["name"])


def _packages(kind: str, name: str) -> list[Need]:
    registry = _REGISTRIES[kind]
    if registry.is_built_in(name) and not getattr(registry.load(name), "requires", ()):
        return []
    return [Package(f"the {kind} {name}", keys.entry_code(registry.load(name)), kind, name)]


def _installed() -> dict[str, str]:
    return {"sparsebench": keys.digest(whole_library())[:8], **keys.minor_versions()}


def _surroundings(component: Component, imported: list[Path]) -> dict[str, str]:
    if isinstance(component.code, Program):
        return {"the interpreter": component.code.language.dialect()}
    return {
        "/".join(file.parts[-1 - (file.stem == "__init__") :]): file_fingerprint(file) for file in imported
    }
