"""From a config and the command line's choices to the cells of a run."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from sparsebench._errors import InputError, Unavailable
from sparsebench._options import KeyPath, under
from sparsebench.experiment.config.design import Design, Slot, too_many_rows
from sparsebench.experiment.config.entries import Method
from sparsebench.experiment.config.points import ProblemPoint, axes_of
from sparsebench.experiment.config.settings import MAX_ROWS, SCALES, Config
from sparsebench.experiment.planning import keys
from sparsebench.experiment.trial.components import build_solver
from sparsebench.experiment.trial.task import Probe, Task
from sparsebench.metrics import all_metrics
from sparsebench.spec.claims_config import parse_claims
from sparsebench.spec.report_config import parse_report
from sparsebench.store.records import ALWAYS_RECORDED, Cell, Experiment, MetricInfo


@dataclass(frozen=True)
class Work:
    """A cell with what it takes to compute its rows."""

    cell: Cell
    point: ProblemPoint
    seed: int
    method: Method
    absent: str | None
    """Why it cannot run here: a data set or a package is missing."""


@dataclass(frozen=True)
class Plan:
    config: Config
    experiment: Experiment
    cells: list[Cell]
    work: list[Work]
    """The cells to compute, each key once."""
    probes: list[tuple[KeyPath, Probe]]
    """The users' files to try before anything runs, with the keys that name them."""

    def only(self, labels: Sequence[str]) -> "Plan":
        """The same experiment, of which only these solvers are computed now; all of them if none is named.

        What is no label is taken as a solver's name, which selects its whole grid.
        """
        if not labels:
            return self
        names = set(labels) - {cell.solver for cell in self.cells}
        wanted = {cell.key for cell in self.cells if cell.solver in labels or cell.settings["name"] in names}
        return replace(self, work=[work for work in self.work if work.cell.key in wanted])

    def tasks(self, missing: Mapping[str, bytearray], timeout: float | None) -> Iterator[Task]:
        """The trials marked in ``missing``. Trial 0 comes first at every point, then trial 1, so that the
        time remaining is a fair estimate and an unfinished run covers all points."""
        groups: dict[int, list[Work]] = {}
        for work in self.work:
            if work.absent is None and any(missing[work.cell.key]):
                groups.setdefault(id(work.point), []).append(work)
        metrics = tuple(info.name for info in self.experiment.metrics if info not in ALWAYS_RECORDED)
        traced = tuple(info.name for info in self.experiment.traced)
        for trial in range(self.experiment.trials):
            for group in groups.values():
                methods = tuple(
                    (work.cell.key, work.method)
                    for work in group
                    if trial < work.cell.trials and missing[work.cell.key][trial]
                )
                if methods:
                    yield Task(
                        group[0].point.component, group[0].seed, trial, methods, metrics, traced, timeout
                    )


def make_plan(
    config: Config,
    scale: str = "paper",
    trials: int | None = None,
    command: str = "",
    imports: Mapping[str, str] | None = None,
) -> Plan:
    """Check the whole config, at every scale, and plan one scale of it.

    ``imports`` holds, for a user's function, a hash of the further files that its probe saw it import.
    """
    designs: dict[str, Design] = {}
    for name in reversed(SCALES):
        with config.locating(name):
            settings = config.settings(name)
            if name == "paper" or name in settings.scales:
                designs[name] = Design.expand(settings, config.file.parent)
                designs["paper"].check_all_solvers_run()
            else:
                designs[name] = replace(designs["paper"], settings=settings)
    design = designs[scale]
    trials = trials or design.settings.trials
    if trials * len(design.slots) > MAX_ROWS:
        raise InputError(f"--trials {trials}: {too_many_rows(trials * len(design.slots))}")
    with config.locating("paper"):
        experiment = _describe(config, designs, scale, trials, command)
    with config.locating(scale):
        work = list(_cells(design, designs["paper"], experiment, imports or {}))
    unique = {each.cell.key: each for each in sorted(work, key=lambda each: each.cell.trials)}
    ordered = [each for each in work if unique[each.cell.key] is each]
    return Plan(config, experiment, [each.cell for each in work], ordered, _probes(design))


def _describe(
    config: Config, designs: dict[str, Design], scale: str, trials: int, command: str
) -> Experiment:
    paper, settings = designs["paper"], designs[scale].settings
    names = list(dict.fromkeys([*designs[scale].metrics, *(info.name for info in ALWAYS_RECORDED)]))
    labels = list(dict.fromkeys(entry.label for design in designs.values() for entry in design.entries))
    parameters = list(
        dict.fromkeys(k for design in designs.values() for p in design.points for k in p.values)
    )
    with under("report"):
        report = parse_report(settings.report, labels, parameters, names, settings.trace)
    with under("claims"):
        points = [point.values for point in paper.points]
        claims = parse_claims(settings.claims, labels, points, names, settings.trace)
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
        metrics=[_metric_info(name) for name in names],
        traced=[_metric_info(name) for name in settings.trace],
        report=report,
        claims=claims,
        paper_cells=[(slot.point.values, slot.entry.label) for slot in paper.slots] if claims else [],
        config_text=config.text,
        command=command,
    )


def _metric_info(name: str) -> MetricInfo:
    for info in ALWAYS_RECORDED:
        if info.name == name:
            return info
    metric = all_metrics()[name]
    return MetricInfo(name, metric.title, metric.better, metric.statistic, metric.log)


def _cells(
    design: Design, paper: Design, experiment: Experiment, imports: Mapping[str, str]
) -> Iterator[Work]:
    measured = [info.name for info in experiment.metrics if info not in ALWAYS_RECORDED]
    judging = keys.judging_key(measured, design.settings.trace)
    published = {slot.signature() for slot in paper.slots}
    problems = {id(point): _locate(experiment.seed, point) for point in design.points}
    twins: Counter[tuple[int, str]] = Counter()
    for slot in design.slots:
        seed, problem, absent = problems[id(slot.point)]
        reached = [imports.get(part.name) for part in (slot.method.solver, slot.point.component)]
        method = keys.digest(keys.method_key(slot.method), reached)
        # The label stays out of the key, so renaming reruns nothing; equal entries are told apart by rank.
        twins[id(slot.point), method] += 1
        cell = Cell(
            key=keys.digest(problem, method, judging, twins[id(slot.point), method]),
            point=slot.point.values,
            solver=slot.entry.label,
            settings=slot.method.settings(),
            trials=min(experiment.trials, slot.entry.max_trials or experiment.trials),
            paper_setting=slot.signature() in published,
        )
        yield Work(cell, slot.point, seed, slot.method, absent or _missing_package(slot))


def _locate(seed: int, point: ProblemPoint) -> tuple[int, str, str | None]:
    """The point's seed and key, and why its data is absent if it is."""
    files, absent = [], None
    with under("problem"):
        try:
            files = point.generator.files()
        except Unavailable as reason:
            absent = str(reason)
    return keys.point_seed(seed, point), keys.point_key(seed, point, files), absent


def _missing_package(slot: Slot) -> str | None:
    try:
        if not slot.method.solver.code:
            build_solver(slot.method.solver).check_installed()
    except Unavailable as reason:
        return str(reason)
    return None


def _probes(design: Design) -> list[tuple[KeyPath, Probe]]:
    """One probe for each file, function and set of option names."""
    wanted: list[tuple[KeyPath, Probe]] = [(("problem",), Probe(p.component, False)) for p in design.points]
    wanted += [(slot.entry.path, Probe(slot.method.solver, True)) for slot in design.slots]
    distinct = {
        (probe.component.name, *sorted(probe.component.options)): (path, probe)
        for path, probe in wanted
        if probe.component.code
    }
    return list(distinct.values())
