"""Whether the files that a run depended on have changed since, so that its rows describe something else."""

import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sparsebench._errors import InputError
from sparsebench.experiment.config.document import parse_document, read_text
from sparsebench.experiment.trial.sources import PACKAGE, file_fingerprint, short_hash
from sparsebench.store.records import Experiment, Origin, Source

if TYPE_CHECKING:  # these load every solver's libraries, which a report does not need
    from sparsebench.experiment.config.points import ProblemPoint
    from sparsebench.experiment.config.settings import Config
    from sparsebench.experiment.trial.components import Component

_PRESENTATION = ("title", "source", "notes", "report", "claims")
"""The keys of a config that change no row."""
_MOST_NAMED = 4


@dataclass(frozen=True)
class Changes:
    deciding: list[str]
    """The user's files whose change would give other rows."""
    others: list[str]
    """Files of sparsebench, and a config in which only the presentation has changed."""

    @property
    def notice(self) -> str:
        names = [*self.deciding, *self.others]
        if len(names) > _MOST_NAMED:
            names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1} more files"]
        verb = "has" if len(names) == 1 else "have"
        return f"{', '.join(names)} {verb} changed since this run; run its config again" if names else ""


def sources_of(
    config: "Config",
    components: Iterable["Component"],
    imported: Iterable[Path],
    points: Iterable["ProblemPoint"],
    origins: Iterable[Origin],
) -> list[Source]:
    """What a plan depends on, as it is now."""
    found = [Source("config", str(config.file.resolve()), _rows_of(config.document))] if config.file else []
    code = [each for component in components if component.code for each in component.code.files().items()]
    for file, entry in dict.fromkeys([*code, *((file, None) for file in imported)]):
        found.append(Source("code", str(file), file_fingerprint(file, entry), entry))
    paths = dict.fromkeys(
        path for point in points if isinstance(path := point.component.options.get("path"), str)
    )
    found += [Source("data", path, file_fingerprint(Path(path))) for path in paths if Path(path).is_file()]
    used = {id(origin.depends_on): origin.depends_on for origin in origins}.values()
    library = {name: v for each in used for name, v in each.items() if name.startswith(f"{PACKAGE.name}/")}
    return found + [Source("library", name, fingerprint) for name, fingerprint in library.items()]


def seen_from(folder: Path, sources: Sequence[Source]) -> list[Source]:
    """With each of the user's files also by its path from the experiment's ``folder``."""

    def relative(path: str) -> str | None:
        try:
            return Path(os.path.relpath(path, folder.resolve())).as_posix()
        except ValueError:  # on another drive
            return None

    return [
        each if each.kind == "library" else replace(each, from_store=relative(each.path)) for each in sources
    ]


def present_path(source: Source, folder: Path) -> Path | None:
    """Where the file is now; None if it is not on this machine."""
    if source.kind == "library":
        places = [PACKAGE.parent / source.path]
    else:
        places = [*([folder.resolve() / source.from_store] if source.from_store else []), Path(source.path)]
    return next((place.resolve() for place in places if os.path.isfile(place)), None)  # noqa: PTH113


def changes_since(experiment: Experiment, folder: Path) -> Changes:
    """Only reads files: no code of the user's is run."""
    deciding, others = [], []
    for source in experiment.sources:
        if (file := present_path(source, folder)) is None:
            continue
        try:
            if source.kind == "config":
                document = parse_document(file, read_text(file))
                if _rows_of(document) != source.fingerprint:
                    deciding.append(f"the config {file.name}")
                elif _hash(document) != _hash(parse_document(file, experiment.config_text)):
                    others.append(f"the config {file.name}")
            elif file_fingerprint(file, source.entry) != source.fingerprint:
                others.append(source.path) if source.kind == "library" else deciding.append(file.name)
        except InputError:  # it no longer parses
            deciding.append(f"the config {file.name}")
        except OSError:
            continue
    return Changes(list(dict.fromkeys(deciding)), others)


def _rows_of(document: dict[str, Any]) -> str:
    return _hash({key: value for key, value in document.items() if key not in _PRESENTATION})


def _hash(document: dict[str, Any]) -> str:
    return short_hash(json.dumps(document, sort_keys=True).encode())
