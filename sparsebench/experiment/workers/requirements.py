"""What a Dask worker must have in order to compute a plan's rows, and how to check that it has it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from sparsebench._core.errors import InputError
from sparsebench.experiment.fingerprint.sources import digest_files, file_fingerprint, whole_library
from sparsebench.experiment.planning import keys
from sparsebench.experiment.planning.plan import Plan, PlannedCell
from sparsebench.experiment.trial.components import Component
from sparsebench.experiment.trial.data_files import data_files, has_planned_data
from sparsebench.experiment.trial.task import Probe, ProbeResults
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
class Requirement(ABC):
    """Something that must be the same on a Dask worker as on the client."""

    subject: str
    """A noun phrase that completes the message "HOST gets no work that needs ..."."""
    expected: Mapping[str, str]
    """The client's versions and fingerprints, by name."""

    @abstractmethod
    def found(self, pool: Pool) -> Mapping[str, str]:
        """Return this machine's versions and fingerprints. Raise ``InputError`` if something is missing."""

    def why_unmet(self, pool: Pool) -> str | None:
        """Return why this machine does not meet the requirement, or None if it does."""
        try:
            found = self.found(pool)
        except InputError as error:
            return str(error)
        for name in {**self.expected, **found}:
            on_worker, on_client = found.get(name), self.expected.get(name)
            if on_worker != on_client:
                return f"{name} differs ({on_worker or 'absent'} there, {on_client or 'absent'} here)"
        return None


@dataclass(frozen=True, eq=False)
class InstallationRequirement(Requirement):
    """The worker needs the same sparsebench, NumPy and SciPy, and enough memory for one trial."""

    bytes_each: float

    def found(self, pool: Pool) -> Mapping[str, str]:
        workers_that_fit(self.bytes_each)
        return _installed()


@dataclass(frozen=True, eq=False)
class DataRequirement(Requirement):
    """The worker needs the same data files for a generator."""

    generator: Component

    def found(self, pool: Pool) -> Mapping[str, str]:
        return {DATA: digest_files(data_files(self.generator))}

    def is_met_by(self, data_copies: Path | None) -> bool:
        return has_planned_data(self.generator, self.expected[DATA], data_copies)


@dataclass(frozen=True, eq=False)
class PackageRequirement(Requirement):
    """The worker needs the same plugin, or the same version of the package that a built-in solver wraps."""

    kind: str
    name: str

    def found(self, pool: Pool) -> Mapping[str, str]:
        return keys.entry_code(_REGISTRIES[self.kind].load(self.name))


@dataclass(frozen=True, eq=False)
class UserCodeRequirement(Requirement):
    """A user's code must load on the worker, with the same interpreter and the same files from elsewhere."""

    probe: Probe

    def found(self, pool: Pool) -> Mapping[str, str]:
        return _environment_of(self.probe.component, pool.probe(self.probe))


def requirements_by_key(plan: Plan) -> dict[str, frozenset[Requirement]]:
    """Return the requirements of each runnable cell. Equal ones are one object, so each is checked once."""
    installation = InstallationRequirement("this installation", _installed(), bytes_per_worker(plan))
    common: list[Requirement] = [installation]
    loading: dict[str, Requirement] = {}  # By component name, the requirement that a user's code loads.
    for _, probe in plan.probes:
        name = probe.component.name
        if name in plan.probe_results.imported:
            expected = _environment_of(probe.component, plan.probe_results)
            subject, _ = probe.component.user_code()[-1]  # This is the component, or else a part of it.
            loading[name] = UserCodeRequirement(subject, expected, probe)
    for metric in (*plan.metrics.final.values(), *plan.metrics.traced.values()):
        common += [loading[metric.name]] if metric.code else _package_requirements("metric", metric.name)
    shared: dict[tuple[str, str], Requirement] = {}
    return {
        planned.cell.key: frozenset(
            shared.setdefault((requirement.subject, keys.digest(requirement.expected)), requirement)
            for requirement in (*common, *_requirements_of(planned, loading))
        )
        for planned in plan.work
        if planned.skip_reason is None
    }


def _requirements_of(planned: PlannedCell, loading: Mapping[str, Requirement]) -> Iterator[Requirement]:
    generator, solver = planned.point.component, planned.method.solver
    if digest := planned.origin.depends_on.get(DATA):
        name = next(filter(None, map(generator.options.get, ("path", "data", "image"))), generator.name)
        yield DataRequirement(f"the data set {name}", {DATA: digest}, generator)
    for kind, component in (("generator", generator), ("solver", solver)):
        if component.user_code():
            yield loading[component.name]
        if component.code is None:
            yield from _package_requirements(kind, component.name)
    if "penalty" not in solver.parts:
        yield from _package_requirements("penalty", planned.method.penalty["name"])


def _package_requirements(kind: str, name: str) -> list[Requirement]:
    registry = _REGISTRIES[kind]
    if registry.is_built_in(name) and not getattr(registry.load(name), "requires", ()):
        return []
    return [PackageRequirement(f"the {kind} {name}", keys.entry_code(registry.load(name)), kind, name)]


def _installed() -> dict[str, str]:
    return {"sparsebench": keys.digest(whole_library())[:8], **keys.minor_versions()}


def _environment_of(component: Component, probed: ProbeResults) -> dict[str, str]:
    """Return what a user's code relies on but does not travel with: an interpreter, or imported files."""
    if isinstance(component.code, Program):
        return {"the interpreter": component.code.language.dialect()}
    return {_module_name(file): file_fingerprint(file) for file in probed.imported[component.name]}


def _module_name(file: Path) -> str:
    """Return a name for the file that is the same on every machine."""
    return f"{file.parent.name}/{file.name}" if file.stem == "__init__" else file.name
