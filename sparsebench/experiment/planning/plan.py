"""From a config and the caller's choices to the cells of a run."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from sparsebench._errors import InputError, Unavailable, option
from sparsebench._options import KeyPath, under
from sparsebench.experiment.config.design import Design, Slot, too_many_rows
from sparsebench.experiment.config.points import ProblemPoint, axes_of
from sparsebench.experiment.config.settings import MAX_ROWS, SCALES, Config
from sparsebench.experiment.planning import keys
from sparsebench.experiment.planning.changes import sources_of
from sparsebench.experiment.trial.components import Component, build_metric, build_solver
from sparsebench.experiment.trial.sources import digest_files
from sparsebench.experiment.trial.task import Method, Metrics, Probe
from sparsebench.spec.claims_config import parse_claims
from sparsebench.spec.report_config import Vocabulary, parse_report
from sparsebench.store.records import ALWAYS_RECORDED, Cell, Experiment, MetricInfo, Origin


@dataclass(frozen=True)
class Work:
    """A cell with what it takes to compute its rows."""

    cell: Cell
    origin: Origin
    point: ProblemPoint
    method: Method
    absent: str | None
    """Why it cannot run here: a data set or a package is missing."""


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
    probes: list[tuple[KeyPath, Probe]]
    """The users' code to try before anything runs, with the keys that name it."""

    def only(self, labels: Sequence[str]) -> "Plan":
        """The same experiment, of which only these solvers are computed now; all of them if none is named.

        What is no label is taken as a solver's name, which selects its whole grid.
        """
        if not labels:
            return self
        names = set(labels) - {cell.solver for cell in self.cells}
        wanted = {cell.key for cell in self.cells if cell.solver in labels or cell.settings["name"] in names}
        return replace(self, work=[work for work in self.work if work.cell.key in wanted])


def make_plan(
    config: Config,
    scale: str = "paper",
    trials: int | None = None,
    command: str = "",
    imported: Mapping[str, Sequence[Path]] | None = None,
) -> Plan:
    """Check the whole config, at every scale, and plan one scale of it.

    ``imported`` holds, for a user's function, the further files that its probe saw it import.
    """
    designs = _designs(config)
    design, hashes = designs[scale], keys.Keys(imported or {})
    trials = trials or design.settings.trials
    if trials * len(design.slots) > MAX_ROWS:
        raise InputError(f"{option('trials', trials)}: {too_many_rows(trials * len(design.slots))}")
    with config.locating("paper"):
        experiment = _describe(config, designs, scale, trials, command, hashes)
    with config.locating(scale):
        work = list(_cells(design, designs["paper"], experiment, hashes))
    probes = _probes(design)
    used = sources_of(
        config,
        [probe.component for _, probe in probes],
        [file for files in (imported or {}).values() for file in files],
        design.points,
        [each.origin for each in work],
    )
    unique = {each.cell.key: each for each in sorted(work, key=lambda each: each.cell.trials)}
    return Plan(
        config,
        replace(experiment, sources=used),
        cells=[each.cell for each in work],
        origins={key: each.origin for key, each in unique.items()},
        work=[each for each in work if unique[each.cell.key] is each],
        metrics=Metrics(
            {info.stored_as: design.metrics[info.name] for info in experiment.measured},
            {info.stored_as: design.traced[info.name] for info in experiment.traced},
        ),
        probes=probes,
    )


def _designs(config: Config) -> dict[str, Design]:
    designs: dict[str, Design] = {}
    for name in reversed(SCALES):
        with config.locating(name):
            settings = config.settings(name)
            if name == "paper" or name in settings.scales:
                designs[name] = Design.expand(settings, config.scope)
                designs["paper"].check_all_solvers_run()
            else:
                designs[name] = replace(designs["paper"], settings=settings)
    return designs


def _describe(
    config: Config, designs: dict[str, Design], scale: str, trials: int, command: str, hashes: keys.Keys
) -> Experiment:
    paper, design = designs["paper"], designs[scale]
    settings, always = design.settings, {info.name: info for info in ALWAYS_RECORDED}
    names, traced = list({**design.metrics, **always}), list(design.traced)
    entries = {entry.label: entry for each in designs.values() for entry in each.entries}
    added = [label for label, entry in entries.items() if entry.added]
    parameters = list(dict.fromkeys(k for each in designs.values() for p in each.points for k in p.values))
    vocabulary = Vocabulary(list(entries), parameters, names, traced)
    with under("report"):
        report = parse_report(settings.report, vocabulary).joined_by(added)
    with under("claims"):
        points = [point.values for point in paper.points]
        claims = parse_claims(settings.claims, entries, points, names, traced, bystanders=added)
    return Experiment(
        name=config.name,
        title=settings.title,
        source=settings.source,
        notes=settings.notes,
        scale=scale,
        seed=settings.seed,
        trials=trials,
        paper_trials=paper.settings.trials,
        axes=axes_of(settings),
        metrics=[always.get(name) or _metric_info(design.metrics[name], hashes) for name in names],
        traced=[_metric_info(metric, hashes) for metric in design.traced.values()],
        report=report,
        claims=claims,
        paper_cells=[(slot.point.values, slot.entry.label) for slot in paper.slots] if claims else [],
        config_text=config.text,
        command=command,
        metric_code={name: m.code.to_record() for name, m in design.metrics.items() if m.code},
        added=added,
        vocabulary=vocabulary,
        libraries=keys.library_versions(),
    )


def _metric_info(component: Component, hashes: keys.Keys) -> MetricInfo:
    name, version = component.own_name, hashes.of_metric(component)
    if component.code:
        return MetricInfo(name, name, None, "median", False, version)
    metric = build_metric(component)
    return MetricInfo(name, metric.title, metric.better, metric.statistic, metric.log, version)


def _cells(design: Design, paper: Design, experiment: Experiment, hashes: keys.Keys) -> Iterator[Work]:
    published = {slot.signature() for slot in paper.slots}
    problems = {id(point): _locate(experiment.seed, point) for point in design.points}
    record_of = cache(lambda code: code and code.to_record())
    twins: Counter[tuple[int, str]] = Counter()
    for slot in design.slots:
        generator, solver = slot.point.component, slot.method.solver
        seed, data, absent = problems[id(slot.point)]
        depends_on, method = hashes.of_solve(slot.point, data, slot.method)
        # The label stays out of the key, so renaming reruns nothing; equal entries are told apart by rank.
        twins[id(slot.point), method] += 1
        cell = Cell(
            key=keys.digest(seed, method, twins[id(slot.point), method]),
            point=slot.point.values,
            solver=slot.entry.label,
            settings=slot.method.settings(),
            trials=min(experiment.trials, slot.entry.max_trials or experiment.trials),
            paper_setting=slot.signature() in published,
        )
        written = {"name": generator.name, "options": generator.options}
        origin = Origin(seed, written, depends_on, record_of(generator.code), record_of(solver.code))
        yield Work(cell, origin, slot.point, slot.method, absent or _missing_package(slot))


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


def _missing_package(slot: Slot) -> str | None:
    try:
        if not slot.method.solver.code:
            build_solver(slot.method.solver).check_installed()
    except Unavailable as reason:
        return str(reason)
    return None


def _probes(design: Design) -> list[tuple[KeyPath, Probe]]:
    """One probe for each function and set of option names."""
    wanted: list[tuple[KeyPath, Probe]] = [
        (("problem",), Probe(p.component, "generator")) for p in design.points
    ]
    wanted += [(slot.entry.path, Probe(slot.method.solver, "solver")) for slot in design.slots]
    for key, metrics in (("metrics", design.metrics), ("trace", design.traced)):
        wanted += [((key, index), Probe(metric, "metric")) for index, metric in enumerate(metrics.values())]
    distinct = {
        (probe.role, probe.component.name, *sorted(probe.component.options)): (path, probe)
        for path, probe in wanted
        if probe.component.code
    }
    return list(distinct.values())
