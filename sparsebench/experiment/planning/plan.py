"""Making a plan: the cells of one scale of a config, with their keys and what workers need to run them."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from sparsebench._core.errors import InputError, Unavailable, option
from sparsebench._core.options import KeyPath, under
from sparsebench.experiment.config.design import DesignCell, ExperimentDesign, too_many_rows
from sparsebench.experiment.config.metrics import MetricColumn
from sparsebench.experiment.config.points import ProblemPoint
from sparsebench.experiment.config.settings import MAX_ROWS, Config
from sparsebench.experiment.config.unprinted import search_cells
from sparsebench.experiment.fingerprint.sources import PACKAGE, digest_files, file_fingerprint
from sparsebench.experiment.planning import keys
from sparsebench.experiment.planning.changes import config_fingerprint
from sparsebench.experiment.planning.description import DesignsByScale, describe, final_metrics
from sparsebench.experiment.planning.tuning import GridSearch, tuning_design
from sparsebench.experiment.trial.components import Component, UserCode, build_solver
from sparsebench.experiment.trial.task import Method, MetricSet, Probe, ProbeResults
from sparsebench.experiment.user_code.interpreters.program import Program
from sparsebench.spec.report import ReportSpec
from sparsebench.store.records import Cell, Experiment, MetricInfo, Origin, Place, Source, TuningResult


@dataclass(frozen=True)
class PlannedCell:
    """A cell, which is one solver at one point, with all that is needed to compute its rows."""

    cell: Cell
    origin: Origin
    """The seed, the generator and the code from which the cell's key was computed."""
    point: ProblemPoint
    method: Method
    skip_reason: str | None
    """Why the cell cannot run here, if a data set, a package or an interpreter is missing."""
    entry_label: str
    """The solver's label in the config. Only a tuning candidate's ``cell.solver`` differs from it."""
    awaits_tuning: bool = False
    """True until the trials that choose this cell's ``{tune: [...]}`` options have all run."""


@dataclass(frozen=True)
class Plan:
    """An experiment that has been checked and is ready to run."""

    config: Config
    experiment: Experiment
    cells: list[Cell]
    origins: dict[str, Origin]
    """What each cell's key was computed from, by key."""
    work: list[PlannedCell]
    """The cells to compute in this run. Each key occurs once."""
    metrics: MetricSet
    probe_results: ProbeResults
    probes: list[tuple[KeyPath, Probe]]
    """The user's code to check before anything runs, each with the path of the config key that names it."""
    left_out: dict[str, str] = field(default_factory=dict)
    """The labels of the added solvers that cannot take their penalty, each with the reason."""
    tuning: "Plan | None" = None
    """The plan of the separate experiment that tries the candidates of ``searches``, if there are any."""
    searches: list[GridSearch] = field(default_factory=list)
    is_tuning: bool = False
    """True if this plan is the ``tuning`` of another."""

    @property
    def all_skipped(self) -> bool:
        return bool(self.work) and all(planned.skip_reason for planned in self.work)

    def only(self, labels: Sequence[str]) -> "Plan":
        """Return the plan with its work reduced to these solvers, or the whole plan if none is named.

        A name that is not a label is taken as a solver's name, which selects that solver's whole grid.
        """
        if not labels:
            return self
        names = set(labels) - {cell.solver for cell in self.cells}
        chosen = [cell for cell in self.cells if cell.solver in labels or cell.settings["name"] in names]
        wanted, entries = {cell.key for cell in chosen}, {cell.solver for cell in chosen}
        tuning = self.tuning and replace(
            self.tuning, work=[w for w in self.tuning.work if w.entry_label in entries]
        )
        return replace(self, work=[each for each in self.work if each.cell.key in wanted], tuning=tuning)

    def without_untuned(self) -> "Plan":
        """Return the plan without the work that has to wait until its options are tuned."""
        return replace(self, work=[each for each in self.work if each.skip_reason or not each.awaits_tuning])


def make_plan(
    config: Config,
    scale: str = "paper",
    trials: int | None = None,
    command: str = "",
    probe_results: ProbeResults | None = None,
    tuned: Sequence[TuningResult] = (),
) -> Plan:
    """Check the config at every scale, and plan one scale. ``tuned`` holds the options chosen so far."""
    probe_results = probe_results or ProbeResults()
    designs = DesignsByScale.of(config, scale, probe_results)
    key_builder = keys.KeyBuilder(probe_results.imported)
    design = designs.chosen
    trials = trials or design.settings.trials
    with config.locating_errors("paper"):
        searched = _searched_cells(designs)
    rows = trials * len(design.cells) + sum(min(trials, c.entry.max_trials or trials) for c in searched)
    if rows > MAX_ROWS:
        raise InputError(f"{option('trials', trials)}: {too_many_rows(rows)}")
    with config.locating_errors("paper"):
        experiment = replace(describe(designs, trials, command, key_builder), tuned=list(tuned))
    with config.locating_errors(scale):
        whole = replace(design, cells=[*design.cells, *searched])
        plan = _assemble(whole, experiment, designs, key_builder, probe_results)
        candidates, searches = tuning_design(design, config.scope_at(scale))
        if not searches:
            return plan
        tuning_experiment = _tuning_experiment(experiment, candidates, key_builder)
        tuning = _assemble(candidates, tuning_experiment, designs, key_builder, probe_results)
    return replace(plan, tuning=replace(tuning, is_tuning=True), searches=searches)


def _searched_cells(designs: DesignsByScale) -> list[DesignCell]:
    """Return the cells that try other values of unprinted settings, if this is the paper's experiment."""
    is_papers_own = designs.scale == "paper" and designs.claims_origin is designs and not designs.added()
    return search_cells(designs.chosen, designs.setting_searches) if is_papers_own else []


def _tuning_experiment(
    main: Experiment, candidates: ExperimentDesign, key_builder: keys.KeyBuilder
) -> Experiment:
    """Return the record of the experiment that tries the candidates, on instances from another seed."""
    return replace(
        main,
        name=f"{main.name} tuning",
        title=f"Tuning for {main.name}",
        seed=int(keys.digest(main.seed, "tuning")[:12], 16),
        trials=max(cell.entry.max_trials or 0 for cell in candidates.cells),
        metrics=final_metrics(candidates, key_builder),
        traced=[],
        report=ReportSpec(),
        vocabulary=None,
        claims=[],
        unprinted=[],
        added=[],
        tuned=[],
    )


def _assemble(
    design: ExperimentDesign,
    experiment: Experiment,
    designs: DesignsByScale,
    key_builder: keys.KeyBuilder,
    probe_results: ProbeResults,
) -> Plan:
    work, probes = list(_planned_cells(design, designs, experiment, key_builder)), _probes(design)
    code = [code for _, probe in probes for _, code in probe.component.user_code()]
    sources = [*_user_sources(designs.config, design, code, probe_results), *_library_sources(work)]
    # Of cells with equal keys, the one with the most trials is computed.
    unique = {each.cell.key: each for each in sorted(work, key=lambda each: each.cell.trials)}
    final = _by_stored_name(experiment.measured, design.metrics)
    traced = _by_stored_name(experiment.traced, design.traced)
    return Plan(
        designs.config,
        replace(experiment, sources=sources),
        cells=[each.cell for each in work],
        origins={key: each.origin for key, each in unique.items()},
        work=[each for each in work if unique[each.cell.key] is each],
        metrics=MetricSet(final, traced),
        probe_results=probe_results,
        probes=probes,
        left_out=design.left_out,
    )


def _user_sources(
    config: Config, design: ExperimentDesign, user_code: list[UserCode], probe_results: ProbeResults
) -> Iterator[Source]:
    """Yield the config, the user's code and the data files, each with its current fingerprint."""
    if config.file:
        yield Source("config", str(config.file.resolve()), config_fingerprint(config.document))
    # A file comes with the one function that is used from it, or with None if all of it counts.
    named = [each for code in user_code for each in code.files().items()]
    imported = [(file, None) for files in probe_results.imported.values() for file in files]
    for file, function in dict.fromkeys([*named, *imported]):
        yield Source("code", str(file), file_fingerprint(file, function), function)
    for path in dict.fromkeys(path for point in design.points for path in point.component.paths.values()):
        if Path(path).is_file():
            yield Source("data", path, file_fingerprint(Path(path)))


def _library_sources(work: Sequence[PlannedCell]) -> list[Source]:
    """Return the files of sparsebench that enter the keys of these cells."""
    # Thousands of cells share a few mappings of dependencies, so each mapping is read only once.
    distinct = {id(planned.origin.depends_on): planned.origin.depends_on for planned in work}.values()
    files = {name: v for each in distinct for name, v in each.items() if name.startswith(f"{PACKAGE.name}/")}
    return [Source("library", name, fingerprint) for name, fingerprint in files.items()]


def _by_stored_name(infos: Sequence[MetricInfo], columns: Mapping[str, MetricColumn]) -> dict[str, Component]:
    return {info.stored_as: metric for info in infos if (metric := columns[info.name].metric)}


def _planned_cells(
    design: ExperimentDesign, designs: DesignsByScale, experiment: Experiment, key_builder: keys.KeyBuilder
) -> Iterator[PlannedCell]:
    # A point holds dicts and so cannot be hashed. Here and elsewhere, its id stands for it as a key.
    problems = {id(point): _seed_and_data(experiment.seed, point) for point in design.points}
    tuned = {Place.of(choice.point, choice.solver): choice.chosen for choice in experiment.tuned}
    records = cache(_code_records)  # Cells with the same code share one record, which is stored once.
    duplicates: Counter[tuple[int, str]] = Counter()
    for design_cell in design.cells:
        point, entry = design_cell.point, design_cell.entry
        method, awaits_tuning = design_cell.methods[0], False
        if design_cell.tuning:
            chosen = tuned.get(Place.of(point.values, entry.label))
            method = next((c.method for c in design_cell.tuning.candidates if c.values == chosen), method)
            awaits_tuning = chosen is None
        seed, data_hash, missing_data = problems[id(point)]
        depends_on, solve_hash = key_builder.of_solve(point, data_hash, method)
        if awaits_tuning:
            solve_hash += "undecided"  # No stored row has this key, so none is shown for the cell.
        # The label stays out of the key, so renaming reruns nothing. Equal entries are numbered instead.
        duplicates[id(point), solve_hash] += 1
        cell = Cell(
            key=keys.digest(seed, solve_hash, duplicates[id(point), solve_hash]),
            point=point.values,
            solver=entry.label,
            settings=(design_cell.method if awaits_tuning else method).settings(),
            trials=min(experiment.trials, entry.max_trials or experiment.trials),
            paper_setting=entry.label not in experiment.search_labels and designs.is_published(design_cell),
        )
        generator, solver = point.component, method.solver
        settings = {"name": generator.name, "options": generator.options, "loss": generator.loss_settings}
        code = records(generator.user_code()), records(solver.user_code())
        origin = Origin(seed, settings, depends_on, *code)
        skip_reason = missing_data or _missing_software(solver)
        yield PlannedCell(cell, origin, point, method, skip_reason, solver.namespace, awaits_tuning)


def _code_records(user_code: tuple[tuple[str, UserCode], ...]) -> dict[str, Any] | None:
    return {name: code.to_record() for name, code in user_code} or None


def _seed_and_data(seed: int, point: ProblemPoint) -> tuple[int, str, str | None]:
    """Return the point's seed, a hash of its data files or "", and the reason if those files are missing."""
    files, skip_reason = [], None
    with under("problem"):
        try:
            files = point.generator.files()
        except Unavailable as reason:
            skip_reason = str(reason)
    point_seed = keys.point_seed(seed, point.component, point.generator.identity())
    return point_seed, digest_files(files) if files or skip_reason else "", skip_reason


def _missing_software(solver: Component) -> str | None:
    try:
        if solver.code is None:
            build_solver(solver).check_installed()
        elif isinstance(solver.code, Program):
            solver.code.language.executable()
    except Unavailable as reason:
        return str(reason)
    return None


def _probes(design: ExperimentDesign) -> list[tuple[KeyPath, Probe]]:
    """Return a probe for each piece of the user's code. A solver's probe lists all of its pairings."""
    found: dict[tuple[Any, ...], tuple[KeyPath, Probe]] = {}
    for point in design.points:
        if (generator := point.component).user_code():
            name = generator.name, *sorted(generator.options), repr(generator.loss_settings)
            found.setdefault(name, (("problem",), Probe(generator, "generator")))
    for design_cell, method in [(each, method) for each in design.cells for method in each.methods]:
        if method.solver.user_code() and not _missing_software(method.solver):
            entry = design_cell.entry.path, *(name for name, _ in method.solver.user_code())
            _, probe = found.setdefault(entry, (design_cell.entry.path, Probe(method.solver, "solver")))
            pairing = design_cell.point.pairing(method, optional=design_cell.entry.adopts_penalties)
            probe.pairings.setdefault(pairing.name, pairing)
    for key, columns in (("metrics", design.metrics), ("trace", design.traced)):
        for index, column in enumerate(columns.values()):
            if column.metric and column.metric.code:
                found[key, index, "metric"] = (key, index), Probe(column.metric, "metric")
    return list(found.values())
