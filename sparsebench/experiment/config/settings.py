"""A config's top-level keys, and their values at each scale."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Annotated, Any

import yaml
from pydantic import BeforeValidator, Field

from sparsebench._core.errors import InputError, unknown_name
from sparsebench._core.options import Count, OptionError, Options, under
from sparsebench.experiment.config.document import (
    ConfigError,
    YamlList,
    YamlMapping,
    parse_document,
    plain,
    read_text,
)
from sparsebench.experiment.config.inheritance import inherit, parent_of
from sparsebench.experiment.config.objects import Scope, as_document, is_reference
from sparsebench.spec.ranges import MAX_IN_ALL_RANGES, count_in_ranges
from sparsebench.spec.selection import Text, as_list, as_text

SCALES = ("smoke", "laptop", "paper")
MAX_CELLS = 100_000
MAX_ROWS = 10_000_000

_SMOKE_TRIALS = 2
_FOLDER_NAME = re.compile(r"\w[\w.+ -]{0,99}")
_SCALE_KEYS = ("trials", "problem", "sweep", "cases", "solvers", "penalty", "labels", "max_trials")


TextOrEmpty = Annotated[Text, BeforeValidator(lambda value: "" if value is None else value)]
AnyList = Annotated[list[Any], BeforeValidator(as_list)]
"""A single value stands for a list of one."""
MappingOrEmpty = Annotated[dict[str, Any], BeforeValidator(lambda value: {} if value is None else value)]


class ConfigSettings(Options):
    """The top-level keys of a config. ``docs/config.md`` describes them."""

    name: Text | None = None
    extends: str | None = None
    title: TextOrEmpty = ""
    source: TextOrEmpty = ""
    notes: TextOrEmpty = ""
    seed: int = 0
    trials: Count = 1
    problem: Annotated[
        dict[str, Any], BeforeValidator(lambda v: {"generator": v} if isinstance(v, str) else v)
    ]
    sweep: MappingOrEmpty = Field(default_factory=dict)
    cases: Annotated[list[dict[str, Any]], BeforeValidator(as_list)] = Field(default_factory=list)
    solvers: Annotated[AnyList, Field(min_length=1)]
    add_solvers: AnyList = Field(default_factory=list)
    penalty: Any = None
    labels: Annotated[list[Text], BeforeValidator(as_list)] | None = None
    metrics: AnyList | None = None
    trace: AnyList = Field(default_factory=list)
    scales: MappingOrEmpty = Field(default_factory=dict)
    report: Any = None
    claims: Any = None
    unprinted: AnyList = Field(default_factory=list)


class ScaleSettings(ConfigSettings):
    """The keys of a config after one scale's overrides have been applied."""

    max_trials: dict[str, Count] = Field(default_factory=dict)
    inherited: bool = False
    """True if the scale comes from a parent config, and so may name solvers that this config lacks."""


@dataclass(frozen=True)
class Config:
    """A config that has been read, from a file or a dict, and merged with the configs that it extends."""

    file: Path | None
    """This is None for a config that was given as a dict."""
    text: str
    document: YamlMapping
    scope: Scope
    parent: "Config | None" = None
    """The config that this one extends. ``document`` includes the inherited keys."""
    own_keys: frozenset[str] = frozenset()
    """The keys that the config gives itself, if it has a parent."""
    added_solvers: tuple[Any, ...] = ()
    """The solvers that the caller adds, beyond those under the config's ``add_solvers``."""
    seed: int | None = None
    """The seed that the caller gives in place of the config's."""

    @classmethod
    def load(cls, file: Path, descendants: tuple[Path, ...] = ()) -> "Config":
        """Read a config file. ``descendants`` are the files that extend it, and serve to detect a cycle."""
        text = read_text(file)
        return cls(file, text, parse_document(file, text), Scope(file.parent))._with_parent(descendants)

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "Config":
        """Make a config from a dict. Its relative paths start at the working folder."""
        blank = cls(None, "", YamlMapping(), Scope(Path.cwd()))
        with blank.locating_errors("paper"):
            document = as_document(values, blank.scope)
        text = yaml.safe_dump(plain(document), sort_keys=False, allow_unicode=True, default_flow_style=None)
        return replace(blank, text=text, document=document)._with_parent(())

    def inherits(self, key: str) -> bool:
        return self.parent is not None and key not in self.own_keys and key in self.document

    def ancestors(self) -> list["Config"]:
        return [self.parent, *self.parent.ancestors()] if self.parent else []

    def scope_at(self, scale: str) -> Scope:
        return replace(self.scope, document=self._document_at(scale))

    def with_added_solvers(self, solvers: Sequence[Any]) -> "Config":
        """Return the config with these solvers added, labelled by their files' stems where unique."""
        given = [str(each) if isinstance(each, PathLike) else each for each in solvers]
        stems = [Path(re.sub(r":[\w.]+$", "", each)).stem if is_reference(each) else "" for each in given]
        labelled = [
            {"name": each, "label": stem} if stem and stems.count(stem) == 1 else each
            for each, stem in zip(given, stems, strict=True)
        ]
        with self.locating_errors("paper"):
            return replace(self, added_solvers=tuple(as_document(labelled, self.scope, ("add_solvers",))))

    def _with_parent(self, descendants: tuple[Path, ...]) -> "Config":
        if (file := parent_of(self.document, self.file, descendants)) is None:
            return self._checked()
        parent = Config.load(file, (*descendants, *filter(None, [self.file])))
        document = inherit(self.document, parent.document)
        return replace(self, document=document, parent=parent, own_keys=frozenset(self.document))._checked()

    def _checked(self) -> "Config":
        with self.locating_errors("paper"):
            if (count := count_in_ranges(self.document)) > MAX_IN_ALL_RANGES:
                largest = max(self.document, key=lambda key: count_in_ranges(self.document[key]))
                reason = f"the config's ranges have {count:,} values; the limit is {MAX_IN_ALL_RANGES:,}"
                raise OptionError((largest,), reason)
            for scale, overrides in ConfigSettings.parse(self.document).scales.items():
                with under("scales", scale):
                    _check_scale(scale, overrides)
            if not _FOLDER_NAME.fullmatch(self.name):
                rule = "use up to 100 letters, digits, spaces and _ . + -, beginning with a letter or digit"
                raise OptionError(("name",), f"{self.name!r} cannot name a folder: {rule}")
        return self

    @property
    def origin(self) -> str:
        """The config's name in error messages."""
        return str(self.file or "the config")

    @property
    def name(self) -> str:
        if (given := self.document.get("name")) is not None:
            return str(as_text(given))
        return re.sub(r"^\W+|[^\w.+ -]", "_", self.file.stem) if self.file else "experiment"

    def settings(self, scale: str) -> ScaleSettings:
        """Return the keys at this scale. A config without a smoke scale gets one with few trials."""
        inherited = scale != "paper" and self.inherits("scales")
        settings = ScaleSettings.parse(self._document_at(scale) | {"inherited": inherited})
        if scale == "smoke" and scale not in settings.scales:
            return settings.model_copy(update={"trials": min(settings.trials, _SMOKE_TRIALS)})
        return settings

    @contextmanager
    def locating_errors(self, scale: str) -> Iterator[None]:
        """Turn an ``OptionError`` raised inside into an error that names the file, the line and the key."""
        try:
            yield
        except OptionError as error:
            where = "" if scale == "paper" else f" (at scale {scale})"
            raise ConfigError.at(self.file, self._document_at(scale), error, where) from None

    def _document_at(self, scale: str) -> YamlMapping:
        """Return the document with the caller's solvers and seed, and with this scale's overrides."""
        merged = self.document.copy()
        if self.seed is not None:
            merged["seed"] = self.seed
        if self.added_solvers:
            # No file gives the caller's solvers, which the line number 0 records.
            written = as_list(merged.get("add_solvers"))
            merged["add_solvers"] = joined = YamlList()
            merged.lines.setdefault("add_solvers", 0)
            joined.extend([*written, *self.added_solvers])
            joined.lines = dict.fromkeys(range(len(written), len(joined)), 0) | getattr(written, "lines", {})
        scales = merged.get("scales")
        overrides = scales.get(scale) if isinstance(scales, YamlMapping) else None
        if not isinstance(overrides, YamlMapping):
            return merged
        # A config's own choice of solvers holds at every scale that it inherits.
        keeps_solvers = self.inherits("scales") and {"solvers", "labels"} & self.own_keys
        for key, given in overrides.items():
            if keeps_solvers and key in ("solvers", "labels"):
                continue
            base = merged.get(key)
            if key == "problem" and isinstance(base, str):  # A bare name is short for {generator: name}.
                name, base = base, YamlMapping()
                base["generator"], base.lines["generator"] = name, merged.lines[key]
            merged.take(key, overrides)
            if key in ("problem", "sweep") and isinstance(given, YamlMapping):
                merged[key] = _overlay(base if isinstance(base, YamlMapping) else YamlMapping(), given)
        # A parameter that the scale fixes is no longer swept.
        fixed, swept = overrides.get("problem"), merged.get("sweep")
        if isinstance(fixed, YamlMapping) and isinstance(swept, YamlMapping):
            merged["sweep"] = swept = swept.copy()
            for key in fixed.keys() - (overrides.get("sweep") or ()):
                swept.pop(key, None)
        return merged


def _check_scale(scale: str, overrides: Any) -> None:
    if scale not in (smaller := ("smoke", "laptop")):
        raise InputError(f"{unknown_name('scale', scale, smaller)} (the top level is the paper scale)")
    if not isinstance(overrides, dict | None):
        raise InputError("must be a mapping of the keys to override")
    for key, value in (overrides or {}).items():
        if key not in _SCALE_KEYS:
            raise OptionError((key,), unknown_name("key", key, _SCALE_KEYS))
        if key in ("problem", "sweep") and not isinstance(value, dict | None):
            raise OptionError((key,), "must be a mapping of parameters to values")


def _overlay(base: YamlMapping, overrides: YamlMapping) -> YamlMapping:
    """Return ``base`` updated by ``overrides``, in which None removes a key."""
    merged = base.copy()
    for key, value in overrides.items():
        if value is None:
            merged.pop(key, None)
        else:
            merged.take(key, overrides)
    return merged
