"""From a config and the caller's choices to the cells of a run."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from sparsebench._core.errors import InputError, Unavailable, option
from sparsebench._core.options import KeyPath, under
from sparsebench.experiment.config.design import Design, too_many_rows
from sparsebench.experiment.config.points import ProblemPoint
from sparsebench.experiment.config.settings import MAX_ROWS, Config
from sparsebench.experiment.fingerprint.sources import digest_files
from sparsebench.experiment.planning import keys
from sparsebench.experiment.planning.changes import sources_of
from sparsebench.experiment.planning.description import Designs, describe, versioned
from sparsebench.experiment.planning.tuning import Contest, Place, tuning_design
from sparsebench.experiment.trial.components import Component, UserCode, build_solver
from sparsebench.experiment.trial.task import Method, Metrics, Pairing, Probe
from sparsebench.experiment.user_code.interpreters.program import Program
from sparsebench.spec.report import ReportSpec
from sparsebench.store.records import ALWAYS_RECORDED, Cell, Experiment, Origin, Tuned


@dataclass(frozen=True)
class Learnt:
    """What a plan cannot know until users' code has been loaded, and until options have been tuned."""

    imported: Mapping[str, Sequence[Path]] = field(default_factory=dict)
    """By a component's name, the files that it imports by ways that reading it does not show."""
    refused: Mapping[str, str] = field(default_factory=dict)
    """By ``Pairing.name``, why a solver cannot take that loss and penalty."""
    tuned: Mapping[Place, Tuned] = field(default_factory=dict)


@dataclass(frozen=True)
class Work:
    """A cell with what it takes to compute its rows."""

    cell: Cell
    origin: Origin
    point: ProblemPoint
    method: Method
    absent: str | None
    """Why it cannot run here: a data set, a package or an interpreter is missing."""
    entry: str
    """The label of the config's entry, which for a candidate in tuning is not its cell's."""
    awaits_tuning: bool = False


@dataclass(frozen=True)
class Plan:
    config: Config
    experiment: Experiment
    cells: list[Cell]
    origins: dict[str, Origin]
    """By key, of all the cells."""
    work: list[Work]
    """The cells to compute, each key once."""
    metrics: Metrics
    learnt: Learnt
    probes: list[tuple[KeyPath, Probe]]
    """The users' code to try before anything runs, with the keys that name it."""
    passed_over: dict[str, str] = field(default_factory=dict)
    tuning: "Plan | None" = None
    contests: list[Contest] = field(default_factory=list)

    def only(self, labels: Sequence[str]) -> "Plan":
        """The same experiment, of which only these solvers are computed now; all of them if none is named.

        What is no label is taken as a solver's name, which selects its whole grid.
        """
        if not labels:
            return self
        names = set(labels) - {cell.solver for cell in self.cells}
        chosen = [cell for cell in self.cells if cell.solver in labels or cell.settings["name"] in names]
        wanted, entries = {cell.key for cell in chosen}, {cell.solver for cell in chosen}
        tuning = self.tuning and replace(
            self.tuning, work=[w for w in self.tuning.work if w.entry in entries]
        )
        return replace(self, work=[work for work in self.work if work.cell.key in wanted], tuning=tuning)


def make_plan(
    config: Config,
    scale: str = "paper",
    trials: int | None = None,
    command: str = "",
    learnt: Learnt | None = None,
) -> Plan:
    """Check the whole config, at every scale, and plan one scale of it."""
    learnt = learnt or Learnt()
    designs, hashes = Designs.of(config, scale, learnt.refused), keys.Keys(learnt.imported)
    design = designs.chosen
    trials = trials or design.settings.trials
    if trials * len(design.slots) > MAX_ROWS:
        raise InputError(f"{option('trials', trials)}: {too_many_rows(trials * len(design.slots))}")
    with config.locating("paper"):
        experiment = describe(config, designs, trials, command, hashes)
    with config.locating(scale):
        experiment = replace(experiment, tuned=list(learnt.tuned.values()))
        plan = _assemble(config, design, experiment, designs, hashes, learnt)
        candidates, contests = tuning_design(design, config.scope_at(scale))
        if not contests:
            return plan
        apart = replace(
            experiment,
            name=f"{experiment.name} tuning",
            title=f"Tuning for {experiment.name}",
            seed=int(keys.digest(experiment.seed, "tuning")[:12], 16),
            trials=max(slot.entry.max_trials or 0 for slot in candidates.slots),
            metrics=list(
                {
                    info.name: info for info in (*versioned(candidates.metrics, hashes), *ALWAYS_RECORDED)
                }.values()
            ),
            traced=[],
            report=ReportSpec(),
            vocabulary=None,
            claims=[],
            added=[],
            tuned=[],
        )
        tuning = _assemble(config, candidates, apart, designs, hashes, learnt)
    return replace(plan, tuning=tuning, contests=contests)


def _assemble(
    config: Config,
    design: Design,
    experiment: Experiment,
    designs: Designs,
    hashes: keys.Keys,
    learnt: Learnt,
) -> Plan:
    work, probes = list(_cells(design, designs, experiment, hashes, learnt.tuned)), _probes(design)
    used = sources_of(
        config,
        [each for _, probe in probes for each in probe.component.with_parts()],
        [file for files in learnt.imported.values() for file in files],
        design.points,
        [each.origin for each in work],
    )
    unique = {each.cell.key: each for each in sorted(work, key=lambda each: each.cell.trials)}
    final, traced = (
        {info.stored_as: metric for info in infos if (metric := columns[info.name].metric)}
        for infos, columns in ((experiment.measured, design.metrics), (experiment.traced, design.traced))
    )
    return Plan(
        config,
        replace(experiment, sources=used),
        cells=[each.cell for each in work],
        origins={key: each.origin for key, each in unique.items()},
        work=[each for each in work if unique[each.cell.key] is each],
        metrics=Metrics(final, traced),
        learnt=learnt,
        probes=probes,
        passed_over=design.passed_over,
    )


def _cells(
    design: Design, designs: Designs, experiment: Experiment, hashes: keys.Keys, tuned: Mapping[Place, Tuned]
) -> Iterator[Work]:
    problems = {id(point): _locate(experiment.seed, point) for point in design.points}
    records = cache(_records)
    twins: Counter[tuple[int, str]] = Counter()
    for slot in design.slots:
        choice = tuned.get(Cell.place_of(slot.point.values, slot.entry.label)) if slot.tuning else None
        method, undecided = slot.methods[0], bool(slot.tuning and not choice)
        if slot.tuning and choice:
            method = next(each.method for each in slot.tuning.candidates if each.values == choice.chosen)
        seed, data, absent = problems[id(slot.point)]
        depends_on, solve = hashes.of_solve(slot.point, data, method)
        solve += "undecided" * undecided
        # The label stays out of the key, so renaming reruns nothing; equal entries are told apart by rank.
        twins[id(slot.point), solve] += 1
        cell = Cell(
            key=keys.digest(seed, solve, twins[id(slot.point), solve]),
            point=slot.point.values,
            solver=slot.entry.label,
            settings=(slot.method if undecided else method).settings(),
            trials=min(experiment.trials, slot.entry.max_trials or experiment.trials),
            paper_setting=designs.is_published(slot),
        )
        generator = slot.point.component
        written = {"name": generator.name, "options": generator.options, "loss": generator.stated_loss}
        origin = Origin(seed, written, depends_on, records(generator.codes()), records(method.solver.codes()))
        missing = absent or _missing_software(method.solver)
        yield Work(cell, origin, slot.point, method, missing, method.solver.namespace, undecided)


def _records(codes: tuple[tuple[str, UserCode], ...]) -> dict[str, Any] | None:
    return {name: code.to_record() for name, code in codes} or None


def _locate(seed: int, point: ProblemPoint) -> tuple[int, str, str | None]:
    """The point's seed, a hash of its data files if it has any, and why they are absent if they are."""
    files, absent = [], None
    with under("problem"):
        try:
            files = point.generator.files()
        except Unavailable as reason:
            absent = str(reason)
    own_seed = keys.point_seed(seed, point.component, point.generator.identity())
    return own_seed, digest_files(files) if files or absent else "", absent


def _missing_software(solver: Component) -> str | None:
    try:
        if solver.code is None:
            build_solver(solver).check_installed()
        elif isinstance(solver.code, Program):
            solver.code.language.executable()
    except Unavailable as reason:
        return str(reason)
    return None


def _probes(design: Design) -> list[tuple[KeyPath, Probe]]:
    """One for each piece of users' code, and for a solver with all that it is to be paired with."""
    found: dict[tuple[Any, ...], tuple[KeyPath, Probe]] = {}
    for point in design.points:
        if (generator := point.component).codes():
            name = generator.name, *sorted(generator.options), repr(generator.stated_loss)
            found.setdefault(name, (("problem",), Probe(generator, "generator")))
    for slot, method in [(each, method) for each in design.slots for method in each.methods]:
        if method.solver.codes() and not _missing_software(method.solver):
            entry = slot.entry.path, *(name for name, _ in method.solver.codes())
            _, probe = found.setdefault(entry, (slot.entry.path, Probe(method.solver, "solver")))
            pairing = Pairing(method, slot.point.loss_type, slot.entry.takes_what_it_can)
            probe.pairings.setdefault(pairing.name, pairing)
    for key, columns in (("metrics", design.metrics), ("trace", design.traced)):
        for index, column in enumerate(columns.values()):
            if column.metric and column.metric.code:
                found[key, index, "metric"] = (key, index), Probe(column.metric, "metric")
    return list(found.values())
