"""Reading YAML into plain values that remember their line numbers, for error messages.

PyYAML's own constructor reads ``1e-6`` as text, ``no`` as false and ``8:2`` as 482, and lets a repeated key
win silently. So only its parser is used, and the values are built here.
"""

import codecs
import math
import re
from functools import cache
from pathlib import Path
from typing import Any, Self

import yaml

from sparsebench._core.errors import InputError
from sparsebench._core.options import KeyPath, OptionError
from sparsebench._core.progress import say

MAX_BYTES = 1_000_000
MAX_VALUES = 200_000
MAX_CHARACTERS = 20_000_000
MAX_DEPTH = 40

_DECIMAL = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_INTEGER = re.compile(r"[-+]?(?:\d{1,3}(?:_\d{3}){1,9}|\d{1,30})")
_NUMBER = re.compile(rf"({_DECIMAL})(?:\s*/\s*({_DECIMAL}))?")
_WHOLE_POWER = re.compile(r"\d{1,3}[eE]\+?(\d|1[0-2])")
_WORDS = {
    ".inf": math.inf,
    "-.inf": -math.inf,
    "": None,
    "~": None,
    "null": None,
    "true": True,
    "false": False,
}
_PLAIN_TAGS = {f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "null", "seq", "map")}
_FALLBACK_ENCODING = "cp1252"
"""A config that is not valid UTF-8 is read in this encoding, as data tables are."""
_say_once = cache(say)
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class LineNumber(int):
    """A line number that knows its ``file``, since a config inherits keys from the files that it extends."""

    file: Path


class ConfigError(InputError):
    """A mistake in a config. The message begins with the file and the line."""

    def __init__(self, file: Path | str, line: int | None, reason: str) -> None:
        file = getattr(line, "file", file)
        super().__init__(f"{file}:{line}: {reason}" if line else f"{file}: {reason}")

    @classmethod
    def at(cls, file: Path | None, document: "YamlMapping", error: OptionError, remark: str = "") -> Self:
        """Return the error with its file, line and key. ``file`` is None for a config given as a dict."""
        line = line_of(document, error.path)
        key = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in error.path).lstrip(".")
        has_line = file is not None or isinstance(line, LineNumber)
        reason = f"{key or 'config'}: {error.reason}{remark}"
        return cls(file or "the config", line if has_line else None, reason)


class YamlFloat(float):
    """A float that keeps its ``text`` as written, from which a claim takes the printed precision."""

    text: str


class YamlMapping(dict[str, Any]):
    """A dict that keeps the line number of each key."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: dict[str, int] = {}

    def take(self, key: str, source: "YamlMapping") -> None:
        """Copy a key, with its value and its line number, from ``source``."""
        self[key], self.lines[key] = source[key], source.lines[key]

    def copy(self) -> "YamlMapping":
        other = YamlMapping()
        for key in self:
            other.take(key, self)
        return other


class YamlList(list[Any]):
    """A list that keeps the line number of each item."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: dict[int, int] = {}


def line_of(root: YamlMapping, path: KeyPath) -> int:
    """Return the line number of the deepest key of ``path`` that the document has."""
    node: Any = root
    line = 1
    for key in path:
        lines = getattr(node, "lines", {})
        if key in lines and (isinstance(key, int) or key in node):
            node, line = node[key], lines[key]
        elif not isinstance(key, int):  # An index is skipped where a single value stands for a list.
            break
    return line


def plain(value: Any) -> Any:
    """Return the value in built-in types, without line numbers or the text of floats."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, YamlFloat):  # 1e3 must work as a count, just as 1000 does.
        return int(value) if _WHOLE_POWER.fullmatch(value.text) else float(value)
    return value


def read_text(file: Path) -> str:
    """Return a config file's text, whatever its Unicode encoding and its line ends."""
    try:
        with file.open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise ConfigError(file, None, f"cannot be read: {error.strerror}") from None
    if len(content) > MAX_BYTES:
        raise ConfigError(file, None, f"is larger than the limit for a config, {MAX_BYTES:,} bytes")
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in content[:2]:  # This is UTF-16 without a byte order mark.
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        if encoding != "utf-8-sig":
            reason = f"this line is not {encoding} text; save the file as UTF-8"
            raise ConfigError(file, line, reason) from None
        text = content.removeprefix(codecs.BOM_UTF8).decode(_FALLBACK_ENCODING, "backslashreplace")
        _say_once(
            f"warning: {file}:{line}: this line is not UTF-8; the file is read as Western European (cp1252)"
        )
    # Text copied from a web page may hold no-break spaces, which YAML does not treat as spaces.
    return re.sub(r"\r\n?", "\n", text).replace("\N{NO-BREAK SPACE}", " ")


def parse_document(file: Path, text: str) -> YamlMapping:
    """Parse a config's text. ``file`` only serves to locate errors."""
    try:
        node = yaml.compose(text, Loader=yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        reason = ", ".join(filter(None, (error.context, error.problem)))
        if error.context_mark and mark and error.context_mark.line != mark.line:
            reason += f" (it began on line {error.context_mark.line + 1})"
        if r"'\t'" in reason:
            reason += "; YAML takes spaces, not tabs"
        raise ConfigError(file, mark.line + 1 if mark else None, f"not valid YAML: {reason}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise ConfigError(file, line, f"not valid YAML: {error.reason}") from None
    except RecursionError:
        raise ConfigError(file, None, f"is nested deeper than the limit of {MAX_DEPTH}") from None
    document = None if node is None else _ValueBuilder(file).build(node, 0)
    if not isinstance(document, YamlMapping):
        raise ConfigError(file, 1, "a config is a mapping, with at least the keys problem and solvers")
    return document


def parse_value(text: str) -> Any:
    """Parse one value as a config would. Text that is not valid YAML is returned as it is."""
    try:
        return plain(parse_document(Path(), f"value: {text}")["value"])
    except ConfigError:
        return text


class _ValueBuilder:
    """Builds values from PyYAML's nodes, and enforces the limits on a config's size."""

    def __init__(self, file: Path) -> None:
        self._file = file
        self._values = self._characters = 0

    def build(self, node: yaml.Node, depth: int) -> Any:
        self._values += 1
        if self._values > MAX_VALUES:
            raise self._error(node, f"with its aliases expanded, exceeds the limit of {MAX_VALUES:,} values")
        self._count_characters(node)
        if depth > MAX_DEPTH:
            raise self._error(node, f"is nested deeper than the limit of {MAX_DEPTH}, or contains itself")
        if node.tag not in _PLAIN_TAGS:
            raise self._error(node, f"the tag {node.tag} is not allowed: a config holds plain data")
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, depth + 1)
        if isinstance(node, yaml.SequenceNode):
            items = YamlList()
            for child in node.value:
                items.lines[len(items)] = self._line(child)
                items.append(self.build(child, depth + 1))
            return items
        if not getattr(node, "style", None):  # Only an unquoted value can be a number or a boolean.
            return self._scalar(node)
        # JSON, which is valid YAML, escapes a rare character as two surrogates. This joins them.
        return node.value.encode("utf-16", "surrogatepass").decode("utf-16", "replace")

    def _count_characters(self, node: yaml.Node) -> None:
        self._characters += len(node.value) if isinstance(node, yaml.ScalarNode) else 0
        if self._characters > MAX_CHARACTERS:
            raise self._error(
                node, f"with its aliases expanded, exceeds the limit of {MAX_CHARACTERS:,} characters"
            )

    def _mapping(self, node: yaml.MappingNode, depth: int) -> YamlMapping:
        section, inherited = YamlMapping(), []
        for key_node, value_node in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise self._error(key_node, "a key must be a plain name; quote text that holds { or [")
            self._count_characters(key_node)
            key, value = key_node.value, self.build(value_node, depth)
            if key == "<<":
                inherited += value if isinstance(value, list) else [value]
            elif key in section:
                raise self._error(key_node, f"{key}: repeated key, first given on line {section.lines[key]}")
            else:
                section[key], section.lines[key] = value, self._line(key_node)
        for source in inherited:
            if not isinstance(source, YamlMapping):
                raise self._error(node, "<<: only mappings can be merged")
            for key in source:
                if key not in section:
                    section.take(key, source)
        return section

    def _scalar(self, node: yaml.Node) -> Any:
        text = node.value
        if text.lower() in _WORDS:
            return _WORDS[text.lower()]
        if _INTEGER.fullmatch(text):
            return int(text)
        if len(text) > 100 or not (match := _NUMBER.fullmatch(text)):
            return text
        divisor = float(match[2] or 1)
        if not divisor:
            raise self._error(node, f"{text} divides by zero")
        number = YamlFloat(float(match[1]) / divisor)
        number.text = text
        return number

    def _line(self, node: yaml.Node) -> LineNumber:
        line = LineNumber(node.start_mark.line + 1)
        line.file = self._file
        return line

    def _error(self, node: yaml.Node, reason: str) -> ConfigError:
        return ConfigError(self._file, node.start_mark.line + 1, reason)
