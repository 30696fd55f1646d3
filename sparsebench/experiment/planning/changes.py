"""Recording the files that a run depends on, and finding out later which of them have changed."""

import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sparsebench._core.errors import InputError
from sparsebench._core.options import OptionError, under
from sparsebench.experiment.config.document import ConfigError, YamlMapping
from sparsebench.experiment.config.inheritance import read_with_inherited
from sparsebench.experiment.fingerprint.sources import PACKAGE, file_fingerprint, short_hash
from sparsebench.spec.report_config import parse_report
from sparsebench.spec.selection import as_text
from sparsebench.store.records import Origin, Source
from sparsebench.store.snapshot import Snapshot

if TYPE_CHECKING:  # These modules import every solver's libraries, which a report does not need.
    from sparsebench.experiment.config.points import ProblemPoint
    from sparsebench.experiment.config.settings import Config
    from sparsebench.experiment.trial.components import Component

_PRESENTATION_KEYS = ("title", "source", "notes", "report")
"""These keys of a config only present the rows, so a report reads them from the config as it is now."""
_MAX_NAMED = 4


@dataclass(frozen=True)
class Changes:
    """The files that have changed since a run."""

    deciding: list[str]
    """The user's files whose change would give other rows."""
    others: list[str]
    """The changed files of sparsebench, and the config if only its claims have changed."""
    edited_config: tuple[Path, YamlMapping] | None = None
    """The config's file and its current content, if a key that only presents the rows has changed."""

    @property
    def notice(self) -> str:
        """A sentence that names the changed files, or "" if nothing has changed."""
        names = [*self.deciding, *self.others]
        if self.edited_config and not names:
            file, _ = self.edited_config
            return f"the config {file.name} has changed since this run, but only in report or text"
        if len(names) > _MAX_NAMED:
            names[_MAX_NAMED - 1 :] = [f"{len(names) - _MAX_NAMED + 1} more files"]
        verb = "has" if len(names) == 1 else "have"
        return f"{', '.join(names)} {verb} changed since this run; run its config again" if names else ""


def sources_of(
    config: "Config",
    components: Iterable["Component"],
    imported: Iterable[Path],
    points: Iterable["ProblemPoint"],
    origins: Iterable[Origin],
) -> list[Source]:
    """Return the current fingerprints of the config, code, data and library files that a plan depends on."""
    found = []
    if config.file:
        found.append(Source("config", str(config.file.resolve()), _config_fingerprint(config.document)))
    code = [each for component in components if component.code for each in component.code.files().items()]
    for file, entry in dict.fromkeys([*code, *((file, None) for file in imported)]):
        found.append(Source("code", str(file), file_fingerprint(file, entry), entry))
    paths = dict.fromkeys(path for point in points for path in point.component.paths.values())
    found += [Source("data", path, file_fingerprint(Path(path))) for path in paths if Path(path).is_file()]
    used = {id(origin.depends_on): origin.depends_on for origin in origins}.values()
    library = {name: v for each in used for name, v in each.items() if name.startswith(f"{PACKAGE.name}/")}
    return found + [Source("library", name, fingerprint) for name, fingerprint in library.items()]


def with_relative_paths(folder: Path, sources: Sequence[Source]) -> list[Source]:
    """Add each user file's path relative to the experiment's ``folder``, so that the project can move."""

    def relative(path: str) -> str | None:
        try:
            return Path(os.path.relpath(path, folder.resolve())).as_posix()
        except ValueError:  # The file is on another drive.
            return None

    return [
        each if each.kind == "library" else replace(each, from_store=relative(each.path)) for each in sources
    ]


def current_path(source: Source, folder: Path) -> Path | None:
    """Return where a source of the experiment in ``folder`` is now, or None if it is not on this machine."""
    if source.kind == "library":
        places = [PACKAGE.parent / source.path]
    else:
        places = [folder.resolve() / path for path in (source.from_store, source.path) if path]
    return next((place.resolve() for place in places if os.path.isfile(place)), None)  # noqa: PTH113


def has_changed(source: Source, folder: Path) -> bool:
    """Return whether the file differs from its fingerprint. An unreadable file counts as unchanged."""
    try:
        file = current_path(source, folder)
        return file is not None and file_fingerprint(file, source.entry) != source.fingerprint
    except OSError:
        return False


def changes_since(snapshot: Snapshot) -> Changes:
    """Return the files that have changed since this run. None of the user's code is executed."""
    deciding, others, edited_config, folder = [], [], None, snapshot.folder
    for source in (*snapshot.experiment.sources, *snapshot.late_imports()):
        if source.kind != "config":
            if not has_changed(source, folder):
                continue
            if source.kind == "library":
                others.append(source.path)
            else:
                deciding.append(Path(source.path).name)
        elif file := current_path(source, folder):
            try:
                document = read_with_inherited(file)
            except InputError:  # The config no longer parses.
                document = YamlMapping()
            pairs = zip(_config_fingerprint(document).split(), source.fingerprint.split(), strict=True)
            rows_changed, claims_changed, text_changed = (now != before for now, before in pairs)
            if rows_changed:
                deciding.append(f"the config {file.name}")
            elif claims_changed:
                others.append(f"the config {file.name}")
            edited_config = (file, document) if text_changed and document else None
    return Changes(list(dict.fromkeys(deciding)), others, edited_config)


def with_current_config(snapshot: Snapshot) -> tuple[Snapshot, str]:
    """Return the run with its config's current ``report`` and titles, and a sentence on what has changed."""
    changes, experiment = changes_since(snapshot), snapshot.experiment
    if changes.edited_config is None or experiment.vocabulary is None:
        return snapshot, changes.notice
    file, document = changes.edited_config
    try:
        with under("report"):
            report = parse_report(document.get("report"), experiment.vocabulary).with_solvers(
                experiment.added
            )
    except OptionError as error:
        if changes.deciding:  # The report may name solvers or metrics that have not run yet.
            return snapshot, changes.notice
        raise ConfigError.at(file, document, error) from None
    texts = {key: str(as_text(document.get(key) or "")) for key in ("title", "source", "notes")}
    now = replace(
        experiment, report=report, title=texts["title"], source=texts["source"], notes=texts["notes"]
    )
    return replace(snapshot, experiment=now), changes.notice


def _config_fingerprint(document: dict[str, Any]) -> str:
    """Return three hashes: of the keys that decide the rows, of the claims, and of the presentation keys."""
    rows = {key: value for key, value in document.items() if key not in (*_PRESENTATION_KEYS, "claims")}
    parts = rows, document.get("claims"), [document.get(key) for key in _PRESENTATION_KEYS]
    return " ".join(short_hash(json.dumps(part, sort_keys=True).encode()) for part in parts)
