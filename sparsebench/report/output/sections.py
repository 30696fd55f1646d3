"""Each experiment's share of a report: its files, and a record of them that a later report can reuse."""

from __future__ import annotations

import json
import re
import zlib
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from pydantic import TypeAdapter

from sparsebench import __version__
from sparsebench._core.files import write_file
from sparsebench.report.analysis.measurements import load_measurements
from sparsebench.report.analysis.outcomes import TrialIssue, problems, stopped_early, unfinished
from sparsebench.report.analysis.standings import standings
from sparsebench.report.claims import Verdict, judge_claims
from sparsebench.report.claims.scorecard import PaperCard, ShippedExperiments, build_cards
from sparsebench.report.figures import build_plots
from sparsebench.report.figures.palette import PaletteIndices, assign_styles, has_avoidable_repeat
from sparsebench.report.figures.styles import solver_styles
from sparsebench.report.output.export import csv_text
from sparsebench.report.tables import ReportTable, build_tables
from sparsebench.report.tables.formats import to_latex, to_markdown
from sparsebench.report.text import file_stem, pluralise
from sparsebench.store.connection import StoreError, store_file
from sparsebench.store.folders import find_experiments
from sparsebench.store.records import Machine
from sparsebench.store.snapshot import Snapshot

_RECORD = ".report.json"
_RECORD_FORMAT = 3
"""Raised when a record's verdicts or figures would come out otherwise from the same rows."""
_MOST_REDRAWN = 3
"""So many other experiments are drawn again, if that gives one distinct colours."""
_OUR_FILE = re.compile(r"(tables|figures)/\w+\.(md|tex|csv|png|pdf)")

SnapshotUpdater = Callable[[Snapshot], tuple[Snapshot, str]]
"""Gives a run with its config's ``report`` as that is now, and a sentence on what has changed since.

The caller supplies it, since a report itself reads nothing but the store.
"""


@dataclass(frozen=True)
class FigureFile:
    title: str
    note: str
    png: str
    """Relative to the experiment's folder."""


@dataclass
class Section:
    folder: Path
    """Where its files are written."""
    name: str
    error: str = ""
    """Why the store could not be read, in which case the rest is empty."""
    stamp: str = ""
    title: str = ""
    source: str = ""
    notes: str = ""
    scale: str = ""
    command: str = ""
    config: str = ""
    machines: list[str] = field(default_factory=list)
    changed: str = ""
    unfinished: str = ""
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
        return list(filter(None, [self.changed, self.unfinished]))

    @property
    def paper(self) -> str:
        return self.source.partition(",")[0].strip() or "Other experiments"


_SECTION = TypeAdapter(Section)


def by_paper(sections: Iterable[Section]) -> dict[str, list[Section]]:
    papers: dict[str, list[Section]] = {}
    for section in sorted(sections, key=lambda section: (not section.source, section.paper)):
        papers.setdefault(section.paper, []).append(section)
    return papers


def cards_of(sections: Iterable[Section], shipped: ShippedExperiments) -> list[PaperCard]:
    ordered = (section for own in by_paper(sections).values() for section in own)
    return build_cards(((s.paper, s.title, s.verdicts) for s in ordered), shipped)


def key_figure(card: PaperCard, sections: Sequence[Section]) -> tuple[Section, FigureFile] | None:
    """The one that its paper names, or else the first of its experiments'."""
    drawn = [(s, figure) for s in sections if s.source and s.paper == card.name for figure in s.figures]
    name, title = card.paper.key_figure if card.paper else ("", "")
    named = [(s, figure) for s, figure in drawn if s.name == name and figure.title.startswith(title)]
    return next(iter(named or drawn), None)


def build_sections(
    folder: Path, out: Path, update: SnapshotUpdater, refresh: Collection[str] | None = None
) -> list[Section]:
    """Bring every experiment's files under ``out`` up to date. One unreadable store holds up no other."""
    folders = find_experiments(folder)
    targets = {each: out / each.relative_to(folder) for each in folders}
    earlier = {each: _read_record(targets[each]) for each in folders}
    snapshots, notices, sections = {}, {}, {}
    for each in folders:
        try:
            snapshots[each], notices[each] = update(Snapshot.read(each))
        except StoreError as error:
            if each.name in (refresh or ()) or (each == folders[-1] and not snapshots):
                raise
            sections[each] = Section(targets[each], each.name, error=str(error))
    current = {
        each: record
        for each, record in earlier.items()
        if record
        and refresh is not None
        and each.name not in refresh
        and each in snapshots
        and record.stamp == _stamp(snapshots[each])
    }
    # Figures that stay fix their styles. So does a lone experiment, which may be part of a larger report.
    fixed = earlier.values() if folders == [folder] else current.values()
    kept = {label: style for record in fixed if record for label, style in record.styles.items()}
    labels = [snapshot.labels for snapshot in snapshots.values()]
    styles = assign_styles(labels, kept)
    if 0 < len(current) <= _MOST_REDRAWN and any(has_avoidable_repeat(own, styles) for own in labels):
        styles = assign_styles(labels, {})
    for each, snapshot in snapshots.items():
        wanted = {label: styles[label] for label in snapshot.labels}
        reusable = each in current and current[each].styles == wanted
        if reusable and all((targets[each] / name).is_file() for name in current[each].files):
            sections[each] = current[each]
        else:
            try:
                sections[each] = write_section(snapshot, targets[each], wanted, earlier[each])
            except StoreError as error:  # its plan is whole, but not its rows
                if len(folders) == 1:
                    raise
                sections[each] = Section(targets[each], each.name, error=str(error))
        sections[each].changed = notices[each]
    return [sections[each] for each in folders]


def write_section(
    snapshot: Snapshot, folder: Path, styles: dict[str, PaletteIndices], earlier: Section | None = None
) -> Section:
    from sparsebench.report.figures.drawing import render

    stamp, results = _stamp(snapshot), load_measurements(snapshot)
    # A copied folder keeps the old name inside.
    experiment, name = snapshot.experiment, snapshot.folder.resolve().name
    section = Section(
        folder,
        name,
        stamp=stamp,
        title=experiment.title,
        source=experiment.source,
        notes=experiment.notes,
        scale=experiment.scale,
        command=experiment.command,
        config=experiment.config_text,
        machines=list(dict.fromkeys(map(_describe, snapshot.machines))),
        unfinished=unfinished(results),
        stopped_early=stopped_early(results),
        problems=problems(results),
        standings=list(standings(results)),
        verdicts=[replace(verdict, experiment=name) for verdict in judge_claims(results)],
        styles=assign_styles([results.solvers], styles),
    )

    def write(stem: str, contents: Mapping[str, str | bytes]) -> None:
        for extension, content in contents.items():
            section.files.append(f"{stem}.{extension}")
            write_file(folder / section.files[-1], content)

    taken: set[str] = set()
    for table in build_tables(results):
        stem = file_stem(table.title, taken)
        tex = to_latex(table, f"tab:{file_stem(name, set())}:{stem}")
        write(f"tables/{stem}", {"md": to_markdown(table), "tex": tex, "csv": csv_text(table.records)})
        section.tables.append(replace(table, records=[]))
    taken.clear()
    drawn_as = solver_styles(experiment, section.styles)
    for plot in build_plots(results):
        stem, (png, pdf) = f"figures/{file_stem(plot.title, taken)}", render(plot, drawn_as)
        write(stem, {"png": png, "pdf": pdf, "csv": csv_text(plot.records)})
        section.figures.append(FigureFile(plot.title, plot.note, f"{stem}.png"))
    for stale in set(earlier.files if earlier else ()) - set(section.files):
        with suppress(OSError):
            (folder / stale).unlink()
    write_file(folder / _RECORD, json.dumps(asdict(section) | {"folder": ""}))
    return section


def _stamp(snapshot: Snapshot) -> str:
    status, experiment = (store_file(snapshot.folder) or snapshot.folder).stat(), snapshot.experiment
    presentation = zlib.crc32(
        ascii((experiment.title, experiment.source, experiment.notes, experiment.report)).encode()
    )
    return f"{__version__} {_RECORD_FORMAT} {status.st_size} {status.st_mtime_ns} {presentation}"


def _read_record(folder: Path) -> Section | None:
    try:
        record = _SECTION.validate_python(json.loads((folder / _RECORD).read_bytes()))
    except (OSError, ValueError):
        return None
    names = [*record.files, *(figure.png for figure in record.figures)]
    return replace(record, folder=folder) if all(map(_OUR_FILE.fullmatch, names)) else None


def _describe(machine: Machine) -> str:
    versions = ", ".join(f"{name} {version}" for name, version in machine.versions.items())
    threads = pluralise(machine.blas_threads, "BLAS thread")
    cores = pluralise(machine.cores, "core")
    return f"{machine.processor}, {cores}, {threads}, {machine.system}; {versions}".rstrip("; ")
