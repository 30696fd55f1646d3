"""Tables with one sample in each column, as tables of genes are: recognising them, and transposing them."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sparsebench._core.errors import InputError, option
from sparsebench.data.encoding.column import Column, columns_of, rows_without_total
from sparsebench.data.notes import Notes, quoted
from sparsebench.data.parsing.cells import Cell, normalise, parse_cells
from sparsebench.data.readers.raw_table import RawTable

_FEATURE_HEADING = re.compile(
    r"(gene|probe|feature|transcript|protein|metabolite|otu|variable|ensembl|id_ref)s?([ _.]?(set)?[ _.]?"
    r"(id|name|symbol))?",
    re.IGNORECASE,
)
_TARGET_ROW_NAMES = ("class", "label", "target", "outcome", "group", "y")
_MIN_SAMPLES = 4


def transpose(raw: RawTable, notes: Notes) -> RawTable:
    """Transpose the table: its column of feature names becomes the header, and its header a first column."""
    columns = {k: column for k, column in enumerate(columns_of(raw)) if column.n_filled}
    names_at = _find_feature_names(columns, raw.header)
    # A column without a heading, to the left of the names, is a row index and no sample.
    samples = [
        k for k in columns if k != names_at and (not raw.header or raw.header[k] or k > (names_at or -1))
    ]
    # Gene symbols and descriptions often stand beside the names.
    descriptions = [k for k in samples if np.isnan(columns[k].numbers).all()]
    if descriptions and 2 * len(descriptions) < len(samples):
        samples = [k for k in samples if k not in descriptions]
        left_out = quoted([columns[k].name for k in descriptions])
        notes.warn(f"left out {left_out}, for holding no sample's numbers")
    if not samples:
        raise InputError(f"it has no columns to transpose; see {option('delimiter')}")
    rows, header = np.ones(len(raw.lines), dtype=bool), None
    if names_at is not None:
        rows = rows_without_total(columns[names_at], notes)
        header = columns[names_at].take(rows).texts()
    numbers, first_feature = raw.numbers[: rows.sum(), samples].T, 0 if raw.header is None else 1
    words: dict[int, dict[int, str]] = defaultdict(dict)
    for sample, k in enumerate(samples):
        for feature, word in columns[k].take(rows).words.items():
            words[first_feature + feature][sample] = word
    if raw.header is not None:
        sample_numbers, words[0] = parse_cells([raw.header[k] for k in samples], raw.decimal or ".")
        numbers = np.column_stack([sample_numbers, numbers])
        corner = "" if names_at is None else raw.header[names_at]
        header = [corner or "sample", *(header or (f"x{k + 1}" for k in range(rows.size)))]

    def read_cells(wanted: Sequence[int], features: Sequence[int]) -> list[list[Cell]]:
        positions = [samples[row] for row in wanted]
        by_feature = raw.cells([max(k - first_feature, 0) for k in features], positions)
        names: list[Cell] = [raw.header[k] for k in positions] if raw.header else []
        by_feature = [
            names if k < first_feature else cells for k, cells in zip(features, by_feature, strict=True)
        ]
        return list(map(list, zip(*by_feature, strict=True)))

    return replace(
        raw,
        read_cells=read_cells,
        equal_numbers={},
        header=header,
        numbers=numbers,
        words=dict(words),
        lines=np.array(samples) + 1,
        categorical=frozenset(),
        has_row_names=raw.header is not None,
        line_noun="the file's column",
    )


def _find_feature_names(columns: dict[int, Column], header: list[str] | None) -> int | None:
    """Return the position of the column that names the features, if there is one.

    That is the first column of words, unless the table starts with integers under a heading: gene numbers.
    """
    of_words = [k for k, column in columns.items() if column.is_mostly_words]
    first = next(iter(columns), None)
    if first is None or header is None or not columns[first].has_only_integers:
        return next(iter(of_words), None)
    return first if header[first] else next(iter(of_words), first)


def transposing_hint() -> str:
    return f"the table looks as if it has a sample in each column; if so, give {option('transpose')}"


def names_a_row(columns: Sequence[Column], name: str) -> bool:
    """Return whether ``name`` occurs in the first column, in any case."""
    return normalise(name).casefold() in (word.casefold() for word in columns[0].words.values())


def looks_transposed(columns: Sequence[Column]) -> bool:
    """Return whether the table seems to have a feature in each row and a sample in each column."""
    first, *samples = columns
    rows = first.numbers.size
    if len(samples) < _MIN_SAMPLES or 10 * len(set(first.words.values())) < 9 * rows:
        return False  # There are too few columns, or the rows have no distinct names.
    if 2 * sum(2 * len(column.words) < rows for column in samples) <= len(samples):
        return False  # Most columns are not numeric.
    if _FEATURE_HEADING.fullmatch(first.name) or any(names_a_row(columns, n) for n in _TARGET_ROW_NAMES):
        return True
    # Otherwise, the rows must far outnumber columns whose names differ only in a number, as s1 and s2 do.
    stems = {re.sub(r"\d+", "0", column.name) for column in samples}
    return first.source.header is not None and len(stems) == 1 and rows >= 10 * len(samples)
