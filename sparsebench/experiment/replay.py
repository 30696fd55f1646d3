"""A stored trial again, in the calling process: its instance alone, or its solve too."""

import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from threadpoolctl import threadpool_limits

from sparsebench._core.errors import InputError
from sparsebench.experiment.planning.changes import present_path
from sparsebench.experiment.planning.keys import point_seed
from sparsebench.experiment.trial import measuring, running
from sparsebench.experiment.trial.components import Component, build_generator, build_metric
from sparsebench.experiment.trial.solving import Trial
from sparsebench.experiment.trial.task import Method, named_parts
from sparsebench.experiment.user_code.interpreters.program import Program, is_program
from sparsebench.experiment.user_code.live_object import LiveObject
from sparsebench.experiment.user_code.user_file import UserFile, leaving_no_trace
from sparsebench.experiment.workers.process import BLAS_THREADS
from sparsebench.metrics import METRICS, Outcome
from sparsebench.penalties import Penalty
from sparsebench.problems import Instance
from sparsebench.problems.base import GENERATORS
from sparsebench.solvers import Result
from sparsebench.solvers.registry import SOLVERS
from sparsebench.store.records import Cell, Origin, Solution
from sparsebench.store.snapshot import Snapshot


@dataclass(frozen=True)
class Replay:
    """Whatever the user's code raises is left to the caller."""

    snapshot: Snapshot
    cell: Cell
    origin: Origin
    trial: Trial

    @classmethod
    def of(cls, snapshot: Snapshot, cell: Cell, trial: int) -> Self:
        shown = snapshot.row(cell, trial)
        cell = shown.cell if shown else cell
        origin = snapshot.origin(cell) or _origin_in_format_1(snapshot, cell)
        return cls(snapshot, cell, origin, Trial(origin.seed, int(trial)))

    def instance(self) -> Instance:
        """From the generator as it was at the run, where that was the user's."""
        generator = self._generator(as_now=False)
        with threadpool_limits(BLAS_THREADS), leaving_no_trace():
            instance = running.generate(generator, self.trial)
        shown = self.snapshot.row(self.cell, self.trial.number)
        if shown and (solution := self.snapshot.stored_solution(shown.row)):
            try:
                measuring.check_same_instance(instance, solution)
            except InputError as mismatch:
                warnings.warn(str(mismatch), stacklevel=3)
        return instance

    def instance_as_now(self) -> Instance:
        """From the user's file as it is now, so that a mended generator can be tried."""
        generator = self._generator(as_now=True)
        with threadpool_limits(BLAS_THREADS):
            return running.generate(generator, self.trial)

    def solve(self, instance: Instance) -> tuple[Result, Penalty]:
        method = self._method(as_now=True)
        method.solver.load(SOLVERS)  # its libraries must be loaded before their threads can be limited
        with threadpool_limits(BLAS_THREADS):
            return running.solve(method, instance, self.trial)

    def penalty(self, solution: Solution) -> Penalty:
        with leaving_no_trace():
            return measuring.stored_penalty(self._method(as_now=False), solution)

    def measure(self, instance: Instance, result: Result, penalty: Penalty) -> dict[str, float | None]:
        outcome, values = Outcome(instance, penalty, result.x, result.info), {}
        for info in self.snapshot.experiment.measured:
            stated = self.snapshot.experiment.metric_settings.get(info.name)
            if stated or info.name in METRICS.names():
                name, options = (stated["name"], stated["options"]) if stated else (info.name, {})
                metric = self._component(name, options, stated and {name: stated["code"]}, as_now=True)
                self.trial.seed_for_metric()
                values[info.name] = measuring.value_of(build_metric(metric), outcome)
        return values

    def _generator(self, *, as_now: bool) -> Component:
        written, records = self.origin.generator, self.origin.generator_code
        generator = self._component(written["name"], written["options"], records, as_now=as_now)
        generator = generator.with_options(
            **{key: str(self._present(p) or p) for key, p in generator.paths.items()}
        )
        if (stated := written.get("loss")) is None:
            return generator
        options = {key: value for key, value in stated.items() if key != "name"}
        return replace(
            generator, parts={"loss": self._component(stated["name"], options, records, as_now=as_now)}
        )

    def _method(self, *, as_now: bool) -> Method:
        settings, records = self.cell.settings, self.origin.solver_code or {}
        penalty = settings["penalty"]
        parts = {
            role: self._component(name, {}, records, as_now=as_now)
            for role, name in named_parts(penalty).items()
            if isinstance(name, str) and name in records
        }
        solver = self._component(settings["name"], settings["options"], records, as_now=as_now)
        return Method(replace(solver, parts=parts), penalty, settings["x0"])

    def _component(
        self, name: str, options: dict[str, Any], records: dict[str, Any] | None, *, as_now: bool
    ) -> Component:
        if (record := (records or {}).get(name)) is None:
            # Format 1 kept the name of a user's file alone.
            return Component(name, options, UserFile.named(name, Path.cwd()) if ":" in name else None)
        if "pickled" in record:
            return Component(name, options, LiveObject.from_record(record))
        kind = Program if is_program(record["file"]) else UserFile
        stored = kind.from_record(record)
        file = self._present(str(stored.file))
        code = (
            kind.read(file, stored.attribute)
            if file and as_now
            else replace(stored, file=file or stored.file)
        )
        return Component(name, options, code)

    def _present(self, path: str) -> Path | None:
        for source in self.snapshot.experiment.sources:
            if source.path == path:
                return present_path(source, self.snapshot.folder)
        return Path(path) if Path(path).is_file() else None


def _origin_in_format_1(snapshot: Snapshot, cell: Cell) -> Origin:
    """Its points hold all parameters, but mixed with the config's variables, which that spells with a $."""
    text, name = snapshot.experiment.config_text, cell.point["generator"]
    options = {key: value for key, value in cell.point.items() if key != "generator"}
    if ":" in name or not GENERATORS.is_built_in(name):
        options = {key: value for key, value in options.items() if f"${key}:" not in text.replace('"', "")}
    else:
        options = {key: value for key, value in options.items() if key in GENERATORS.load(name).model_fields}
    generator = Component(name, options, UserFile.named(name, Path.cwd()) if ":" in name else None)
    seed = point_seed(snapshot.experiment.seed, generator, build_generator(generator, inert=True).identity())
    return Origin(seed, {"name": name, "options": options}, {})
