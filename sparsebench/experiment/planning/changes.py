"""Recording the files that a run depends on, and finding out later which of them have changed.

Each such file is recorded as a ``Source``. Its kind is "config", "data", "code" for the user's code, or
"library" for a file of sparsebench itself.
"""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sparsebench._core.errors import InputError
from sparsebench._core.options import OptionError, under
from sparsebench.experiment.config.document import ConfigError, YamlMapping
from sparsebench.experiment.config.inheritance import read_with_inherited
from sparsebench.experiment.fingerprint.sources import PACKAGE, file_fingerprint, short_hash
from sparsebench.spec.report_config import parse_report
from sparsebench.spec.selection import as_text
from sparsebench.store.records import Source
from sparsebench.store.reference import is_shipped
from sparsebench.store.snapshot import Snapshot

_PRESENTATION_KEYS = ("title", "source", "notes", "report")
"""These keys of a config only present the rows, so a report reads them from the config as it is now."""
_MAX_NAMED = 4


@dataclass(frozen=True)
class Changes:
    deciding: list[str]
    """The user's files whose change would give other rows. A regression check then fails."""
    others: list[str]
    """The files of sparsebench, and the config if only its claims changed. These only cause a notice."""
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


def with_relative_paths(folder: Path, sources: Sequence[Source]) -> list[Source]:
    """Set ``from_store``, each user file's path relative to ``folder``, so that the project can move."""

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
    # Late imports are the files that a solver or generator first loaded while a trial ran.
    sources = [*snapshot.experiment.sources, *snapshot.late_imports()]
    if is_shipped(folder):  # `make reference-check` holds the code to these rows, by solving them again.
        sources = [source for source in sources if source.kind != "library"]
    for source in sources:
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
            pairs = zip(config_fingerprint(document).split(), source.fingerprint.split(), strict=True)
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
        with under("report"):  # The vocabulary lists the labels and metrics that a report may name.
            report = parse_report(document.get("report"), experiment.vocabulary)
    except OptionError as error:
        if changes.deciding:  # The report may name solvers or metrics that have not run yet.
            return snapshot, changes.notice
        raise ConfigError.at(file, document, error) from None
    title, source, notes = (str(as_text(document.get(key) or "")) for key in ("title", "source", "notes"))
    report = report.with_solvers(experiment.added)  # Solvers from --with join every table and figure.
    now = replace(experiment, report=report, title=title, source=source, notes=notes)
    return replace(snapshot, experiment=now), changes.notice


def config_fingerprint(document: dict[str, Any]) -> str:
    """Return three hashes: of the keys that decide the rows, of the claims, and of the presentation keys."""
    others = (*_PRESENTATION_KEYS, "claims", "unprinted")
    rows = {key: value for key, value in document.items() if key not in others}
    claims = document.get("claims")
    if "unprinted" in document:
        claims = [claims, document["unprinted"]]
    parts = rows, claims, [document.get(key) for key in _PRESENTATION_KEYS]
    return " ".join(short_hash(json.dumps(part, sort_keys=True).encode()) for part in parts)
