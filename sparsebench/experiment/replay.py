"""Running a stored trial again in the calling process, for ``sparsebench replay`` and for ``Results``.

The config is not read. The store's ``Origin`` record of the cell has the seed, the generator and the user's
code, from which the components that a worker would get are rebuilt.
"""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from sparsebench._core.errors import InputError
from sparsebench.experiment.planning.changes import current_path
from sparsebench.experiment.planning.keys import point_seed
from sparsebench.experiment.trial import measuring, running
from sparsebench.experiment.trial.components import Component, build_generator, build_metric
from sparsebench.experiment.trial.solving import Trial
from sparsebench.experiment.trial.task import Method, penalty_part_names
from sparsebench.experiment.user_code.interpreters.program import Program, is_program
from sparsebench.experiment.user_code.live_object import LiveObject
from sparsebench.experiment.user_code.user_file import UserFile, restoring_process_state
from sparsebench.experiment.workers.process import BLAS_THREADS
from sparsebench.metrics import METRICS, Outcome
from sparsebench.penalties import Penalty
from sparsebench.problems import Instance
from sparsebench.problems.base import GENERATORS
from sparsebench.solvers import Result
from sparsebench.solvers.driver import Observer
from sparsebench.solvers.registry import SOLVERS
from sparsebench.store.records import Cell, Origin, Solution
from sparsebench.store.snapshot import Snapshot


class Replay:
    """One stored trial, whose instance, solve and metrics can be computed again.

    Errors in the user's code are not caught.
    """

    def __init__(self, snapshot: Snapshot, cell: Cell, trial: int, *, current_code: bool = False) -> None:
        """With ``current_code``, run the user's files as they are now, not the copies that the run stored."""
        self.snapshot, self._current_code = snapshot, current_code
        stored = snapshot.row(cell, trial)
        self.stored_row = stored.row if stored else None
        # A row that has not run again since its key changed is replayed with the settings that it had.
        self.cell = stored.cell if stored else cell
        self.origin = snapshot.origin(self.cell) or _origin_in_format_1(snapshot, self.cell)
        self.trial = Trial(self.origin.seed, int(trial))

    def generate(self) -> Instance:
        generator = self._generator()
        with threadpool_limits(BLAS_THREADS):
            return running.generate_instance(generator, self.trial)

    def checked_instance(self) -> Instance:
        """Generate the instance without side effects, and warn if it is not the one that was solved."""
        with restoring_process_state():
            instance = self.generate()
        if self.stored_row and (solution := self.snapshot.stored_solution(self.stored_row)):
            try:
                measuring.check_same_instance(instance, solution)
            except InputError as mismatch:
                warnings.warn(str(mismatch), stacklevel=3)
        return instance

    def solve(self, instance: Instance, observe: Observer | None = None) -> tuple[Result, Penalty]:
        """Solve the instance. Return the result and the penalty used."""
        method = self._method()
        method.solver.load(SOLVERS)  # Its libraries must be loaded before their threads can be limited.
        with threadpool_limits(BLAS_THREADS):
            return running.solve(method, instance, self.trial, observe=observe)

    def penalty(self, solution: Solution) -> Penalty:
        """Return the penalty of the stored solution, with the weight that was chosen for it."""
        with restoring_process_state():
            return measuring.stored_penalty(self._method(), solution)

    def measure(self, instance: Instance, result: Result, penalty: Penalty) -> dict[str, float | None]:
        """Compute the experiment's metrics of this result, by column name."""
        outcome, values = Outcome(instance, penalty, result.x, result.info), {}
        for info in self.snapshot.experiment.measured:
            stated = self.snapshot.experiment.metric_settings.get(info.name)
            if not info.formula and (stated or info.name in METRICS.names()):  # A gap needs the other rows.
                name, options = (stated["name"], stated["options"]) if stated else (info.name, {})
                metric = self._component(name, options, stated and {name: stated["code"]})
                self.trial.seed_for_metric()
                values[info.name] = measuring.evaluate_metric(build_metric(metric), outcome)
        return values

    def _generator(self) -> Component:
        written, records = self.origin.generator, self.origin.generator_code
        generator = self._component(written["name"], written["options"], records)
        moved = {key: str(self._current_path(path) or path) for key, path in generator.paths.items()}
        generator = generator.with_options(**moved)
        if (stated := written.get("loss")) is None:
            return generator
        options = {key: value for key, value in stated.items() if key != "name"}
        loss = self._component(stated["name"], options, records)
        return replace(generator, parts={"loss": loss})

    def _method(self) -> Method:
        settings, records = self.cell.settings, self.origin.solver_code or {}
        penalty = settings["penalty"]
        parts = {
            role: self._component(name, {}, records)
            for role, name in penalty_part_names(penalty).items()
            if isinstance(name, str) and name in records
        }
        solver = self._component(settings["name"], settings["options"], records)
        return Method(replace(solver, parts=parts), penalty, settings["x0"])

    def _component(self, name: str, options: dict[str, Any], records: dict[str, Any] | None) -> Component:
        """Rebuild a solver, generator or the like. ``records`` holds the user's stored code, by name."""
        if (record := (records or {}).get(name)) is None:
            # The code is built in, or the store has format 1, which kept only the name of a user's file.
            return Component(name, options, UserFile.named(name, Path.cwd()) if ":" in name else None)
        if "pickled" in record:
            return Component(name, options, LiveObject.from_record(record))
        kind = Program if is_program(record["file"]) else UserFile
        stored = kind.from_record(record)
        file = self._current_path(str(stored.file))
        if file and self._current_code:
            return Component(name, options, kind.read(file, stored.attribute))
        return Component(name, options, replace(stored, file=file or stored.file))

    def _current_path(self, path: str) -> Path | None:
        """Return where a file of the run is now, even if the project has moved, or None if it is missing."""
        for source in self.snapshot.experiment.sources:
            if source.path == path:
                return current_path(source, self.snapshot.folder)
        return Path(path) if Path(path).is_file() else None


def _origin_in_format_1(snapshot: Snapshot, cell: Cell) -> Origin:
    """Reconstruct the origin of a cell in a store of format 1, which did not record origins.

    A point there mixes the generator's parameters with the config's variables. The config's text tells them
    apart, since it writes a variable with a $.
    """
    text, name = snapshot.experiment.config_text, cell.point["generator"]
    options = {key: value for key, value in cell.point.items() if key != "generator"}
    if ":" in name or not GENERATORS.is_built_in(name):
        options = {key: value for key, value in options.items() if f"${key}:" not in text.replace('"', "")}
    else:
        options = {key: value for key, value in options.items() if key in GENERATORS.load(name).model_fields}
    generator = Component(name, options, UserFile.named(name, Path.cwd()) if ":" in name else None)
    identity = build_generator(generator, for_planning=True).identity()
    seed = point_seed(snapshot.experiment.seed, generator, identity)
    return Origin(seed, {"name": name, "options": options}, depends_on={})
