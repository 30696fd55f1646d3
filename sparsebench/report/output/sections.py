"""Builds each experiment's section of a report, writes its tables and figures, and caches it for reuse."""

from __future__ import annotations

import hashlib
import json
import re
import zlib
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from pydantic import TypeAdapter

from sparsebench import __version__
from sparsebench._core.files import write_file, write_if_changed
from sparsebench.report.analysis.measurements import load_measurements
from sparsebench.report.analysis.outcomes import (
    TrialIssue,
    describe_reused,
    describe_separate_runs,
    describe_unfinished,
    problems,
    stopped_early,
)
from sparsebench.report.analysis.standings import standings
from sparsebench.report.claims import Verdict, judge_claims
from sparsebench.report.claims.scorecard import PaperCard, ShippedExperiments, build_cards
from sparsebench.report.figures import Plot, build_plots
from sparsebench.report.figures.styles import (
    PaletteIndices,
    SolverStyles,
    assign_styles,
    has_avoidable_repeat,
    solver_styles,
)
from sparsebench.report.tables import ReportTable, build_tables
from sparsebench.report.tables.formats import TABLE_FORMATS
from sparsebench.report.text import csv_text, file_stem, pluralise
from sparsebench.store.connection import StoreError, store_file
from sparsebench.store.folders import find_experiments
from sparsebench.store.records import Machine
from sparsebench.store.snapshot import Snapshot

_NO_PAPER = "Other experiments"
_CACHE_FILE = ".report.json"
_CACHE_FORMAT = 8
"""Increase this whenever the same rows would give other verdicts, tables or figures."""
_MOST_REDRAWN = 3
"""Up to this many other experiments are drawn again, if that gives an experiment distinct colours."""
_OUR_FILE = re.compile(rf"tables/\w+\.({'|'.join(TABLE_FORMATS)})|figures/\w+\.(csv|png|pdf)")
"""A cached section may name only such files, since the next report deletes those that it no longer writes."""

SnapshotUpdater = Callable[[Snapshot], tuple[Snapshot, str]]
"""A function that applies the config's present ``report`` to a run, and says what has changed since.

The caller supplies it, since a report itself reads nothing but the store.
"""


@dataclass(frozen=True)
class FigureFile:
    """A figure that has been written. The path ``png`` is relative to the experiment's folder."""

    title: str
    note: str
    png: str
    drawn_from: str = ""
    """A hash of all that the figure shows. While that stays the same, it is not drawn again."""

    def shows_the_same(self, other: FigureFile) -> bool:
        return (self.png, self.drawn_from) == (other.png, other.drawn_from)


@dataclass
class Section:
    """All that a report says about one experiment. It is cached as JSON, so its fields keep their names."""

    folder: Path
    """The folder that the section's files are written to."""
    name: str
    error: str = ""
    """Why the store could not be read. If this is set, the fields below are empty."""
    stamp: str = ""
    """A fingerprint of what the section was made from, which tells whether the cache is still valid."""
    title: str = ""
    source: str = ""
    paper: str = _NO_PAPER
    notes: str = ""
    scale: str = ""
    command: str = ""
    config: str = ""
    machines: list[str] = field(default_factory=list)
    changed: str = ""
    """A sentence on the files that have changed since the run."""
    unfinished: str = ""
    reused: str = ""
    stopped_early: str = ""
    problems: list[TrialIssue] = field(default_factory=list)
    standings: list[str] = field(default_factory=list)
    verdicts: list[Verdict] = field(default_factory=list)
    tables: list[ReportTable] = field(default_factory=list)
    figures: list[FigureFile] = field(default_factory=list)
    styles: dict[str, PaletteIndices] = field(default_factory=dict)
    files: list[str] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        return list(filter(None, [self.changed, self.unfinished, self.reused]))


_SECTION = TypeAdapter(Section)


def by_paper(sections: Iterable[Section]) -> dict[str, list[Section]]:
    """Group the sections by paper, with those that name no source last."""
    papers: dict[str, list[Section]] = {}
    for section in sorted(sections, key=lambda section: (not section.source, section.paper)):
        papers.setdefault(section.paper, []).append(section)
    return papers


def cards_of(sections: Iterable[Section], shipped: ShippedExperiments) -> list[PaperCard]:
    ordered = (section for own in by_paper(sections).values() for section in own)
    return build_cards(((s.paper, s.title, s.verdicts) for s in ordered), shipped)


def key_figure(card: PaperCard, sections: Sequence[Section]) -> tuple[Section, FigureFile] | None:
    """Return the figure for a paper's card: the one that ``PAPERS`` names, or else the first."""
    drawn = [(s, figure) for s in sections if s.source and s.paper == card.name for figure in s.figures]
    name, title = card.paper.key_figure if card.paper else ("", "")
    named = [(s, figure) for s, figure in drawn if s.name == name and figure.title.startswith(title)]
    return next(iter(named or drawn), None)


def build_sections(
    folder: Path,
    out: Path,
    update: SnapshotUpdater,
    refresh: Collection[str] | None = None,
    only: Sequence[Path] = (),
) -> list[Section]:
    """Bring every experiment's files under ``out`` up to date. An unreadable store blocks no other.

    With ``refresh``, the experiments that it does not name are taken from the cache while that is valid.
    With ``only``, the experiments in other folders are left out.
    """
    folders = list(only) or find_experiments(folder)
    targets = {each: out / each.relative_to(folder) for each in folders}
    earlier = {each: _read_cache(targets[each]) for each in folders}
    snapshots, notices, sections = {}, {}, {}
    for each in folders:
        try:
            snapshots[each], notices[each] = update(Snapshot.read(each))
        except StoreError as error:
            if each.name in (refresh or ()) or (each == folders[-1] and not snapshots):
                raise
            sections[each] = Section(targets[each], each.name, error=str(error))
    may_reuse = [each for each in snapshots if refresh is not None and each.name not in refresh]
    cached = {e: old for e in may_reuse if (old := earlier[e]) and old.stamp == _stamp(snapshots[e])}
    # Cached figures keep their colours. So does a lone experiment, since it may be part of a larger report.
    fixed = earlier.values() if folders == [folder] else cached.values()
    kept = {label: style for old in fixed if old for label, style in old.styles.items()}
    labels = [snapshot.labels for snapshot in snapshots.values()]
    styles = assign_styles(labels, kept)
    if 0 < len(cached) <= _MOST_REDRAWN and any(has_avoidable_repeat(own, styles) for own in labels):
        styles = assign_styles(labels, {})
    for each, snapshot in snapshots.items():
        wanted = {label: styles[label] for label in snapshot.labels}
        reusable = each in cached and cached[each].styles == wanted
        if reusable and all((targets[each] / name).is_file() for name in cached[each].files):
            sections[each] = cached[each]
        else:
            try:
                sections[each] = write_section(snapshot, targets[each], wanted, earlier[each])
            except StoreError as error:  # The plan could be read, but the rows could not.
                if len(folders) == 1:
                    raise
                sections[each] = Section(targets[each], each.name, error=str(error))
        sections[each].changed = notices[each]
    return [sections[each] for each in folders]


def write_section(
    snapshot: Snapshot, folder: Path, styles: dict[str, PaletteIndices], earlier: Section | None = None
) -> Section:
    """Write the experiment's tables, figures and cache, and delete the ``earlier`` section's stale files."""
    stamp, results = _stamp(snapshot), load_measurements(snapshot)
    # The folder's name is used, because a copied store still holds its old name.
    experiment, name = snapshot.experiment, snapshot.folder.resolve().name
    machines = [*map(_describe_machine, snapshot.machines), describe_separate_runs(results)]
    section = Section(
        folder,
        name,
        stamp=stamp,
        title=experiment.title,
        source=experiment.source,
        paper=experiment.paper or _NO_PAPER,
        notes=experiment.notes,
        scale=experiment.scale,
        command=experiment.command,
        config=experiment.config_text,
        machines=list(dict.fromkeys(filter(None, machines))),
        unfinished=describe_unfinished(results),
        reused=describe_reused(results),
        stopped_early=stopped_early(results),
        problems=problems(results),
        standings=standings(results),
        verdicts=[replace(verdict, experiment=name) for verdict in judge_claims(results)],
        styles=assign_styles([results.solvers], styles),
    )

    def write(stem: str, contents: Mapping[str, str | bytes]) -> None:
        for extension, content in contents.items():
            section.files.append(f"{stem}.{extension}")
            write_if_changed(folder / section.files[-1], content)

    # If this is interrupted, the cache must not vouch for figures that have been replaced.
    with suppress(OSError):
        (folder / _CACHE_FILE).unlink()
    taken: set[str] = set()
    for table in build_tables(results):
        stem = file_stem(table.title, taken)
        label = table.typesetting.label or f"tab:{file_stem(name, set())}:{stem}"
        table = replace(table, typesetting=replace(table.typesetting, label=label))
        write(f"tables/{stem}", {extension: to_text(table) for extension, to_text in TABLE_FORMATS.items()})
        section.tables.append(replace(table, records=[]))
    taken.clear()
    drawn_as = solver_styles(experiment, section.styles)
    for plot in build_plots(results):
        stem = f"figures/{file_stem(plot.title, taken)}"
        section.figures.append(FigureFile(plot.title, plot.note, f"{stem}.png", _drawn_from(plot, drawn_as)))
        drawn = [f"{stem}.png", f"{stem}.pdf"]
        is_same = earlier and any(section.figures[-1].shows_the_same(each) for each in earlier.figures)
        if is_same and all((folder / name).is_file() for name in drawn):
            section.files += drawn
        else:
            from sparsebench.report.figures.drawing import render

            write(stem, dict(zip(("png", "pdf"), render(plot, drawn_as), strict=True)))
        write(stem, {"csv": csv_text(plot.records)})
    for stale in set(earlier.files if earlier else ()) - set(section.files):
        with suppress(OSError):
            (folder / stale).unlink()
    write_file(folder / _CACHE_FILE, json.dumps(asdict(section) | {"folder": ""}))
    return section


def _drawn_from(plot: Plot, styles: SolverStyles) -> str:
    shown = asdict(replace(plot, title="", note="", records=[]))
    solvers = {each.get("solver") for panel in shown["panels"] for each in (panel, *panel.get("series", ()))}
    looks = {solver: asdict(style) for solver, style in styles.items() if solver in solvers}
    text = json.dumps([shown, looks, __version__, _CACHE_FORMAT], default=lambda array: array.tolist())
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _stamp(snapshot: Snapshot) -> str:
    status, experiment = (store_file(snapshot.folder) or snapshot.folder).stat(), snapshot.experiment
    shown = experiment.title, experiment.source, experiment.notes, experiment.report, list(TABLE_FORMATS)
    presentation = zlib.crc32(ascii(shown).encode())
    return f"{__version__} {_CACHE_FORMAT} {status.st_size} {status.st_mtime_ns} {presentation}"


def _read_cache(folder: Path) -> Section | None:
    try:
        old = _SECTION.validate_python(json.loads((folder / _CACHE_FILE).read_bytes()))
    except (OSError, ValueError):
        return None
    names = [*old.files, *(figure.png for figure in old.figures)]
    return replace(old, folder=folder) if all(map(_OUR_FILE.fullmatch, names)) else None


def _describe_machine(machine: Machine) -> str:
    versions = ", ".join(f"{name} {version}" for name, version in machine.versions.items())
    threads = pluralise(machine.blas_threads, "BLAS thread")
    cores = pluralise(machine.cores, "core")
    return f"{machine.processor}, {cores}, {threads}, {machine.system}; {versions}".rstrip("; ")
