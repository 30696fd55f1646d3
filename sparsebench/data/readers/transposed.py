"""Tables with a sample in each column, and targets that come from a second file by the samples' names."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sparsebench._core.errors import InputError, option
from sparsebench.data.encoding.column import Column, columns_of, find_column, without_summary
from sparsebench.data.encoding.kinds import FEW_LEVELS
from sparsebench.data.notes import Notes, counted, quoted
from sparsebench.data.options import ReadOptions
from sparsebench.data.readers.cells import interpret, is_number, tidy
from sparsebench.data.readers.grid import Grid

_FEATURE_HEADING = re.compile(
    r"(gene|probe|feature|transcript|protein|metabolite|otu|variable|ensembl|id_ref)s?([ _.]?(set)?[ _.]?"
    r"(id|name|symbol))?",
    re.IGNORECASE,
)
_TARGET_ROWS = ("class", "label", "target", "outcome", "group", "y")
_LEAST_SAMPLES = 4
_MOST_CANDIDATES = 20


def transposed(grid: Grid, notes: Notes) -> Grid:
    """The column of names becomes the header, and the header a first column."""
    columns = {k: column for k, column in enumerate(columns_of(grid)) if column.filled}
    key = _column_of_names(columns, grid)
    samples = [k for k in columns if k != key and (grid.names is None or grid.names[k] or k > (key or -1))]
    # Gene symbols and descriptions often stand beside the identifiers.
    remarks = [k for k in samples if np.isnan(columns[k].numbers).all()]
    if remarks and 2 * len(remarks) < len(samples):
        samples = [k for k in samples if k not in remarks]
        notes.warn(f"left out {quoted([columns[k].name for k in remarks])}, for holding no sample's numbers")
    if not samples:
        raise InputError(f"it has no columns to transpose; see {option('delimiter')}")
    rows = np.ones(len(grid.lines), dtype=bool) if key is None else without_summary(columns[key], notes)
    names = None if key is None else columns[key].on(rows).texts()
    numbers, shift = grid.numbers[: rows.sum(), samples].T, grid.names is not None
    words: dict[int, dict[int, str]] = defaultdict(dict)
    for row, k in enumerate(samples):
        for place, word in columns[k].on(rows).words.items():
            words[place + shift][row] = word
    if grid.names is not None:
        cells = [interpret(grid.names[k], grid.decimal or ".") for k in samples]
        words[0] = {row: cell for row, cell in enumerate(cells) if isinstance(cell, str)}
        numbers = np.column_stack([[math.nan if isinstance(c, str) else c for c in cells], numbers])
        corner = "" if key is None else grid.names[key]
        names = [corner or "sample", *(names or (f"x{k + 1}" for k in range(rows.size)))]
    return replace(
        grid,
        names=names,
        numbers=numbers,
        words=dict(words),
        lines=np.array(samples) + 1,
        categorical=frozenset(),
        names_rows=shift,
        row_noun="the file's column",
    )


def _column_of_names(columns: dict[int, Column], grid: Grid) -> int | None:
    """The first of words, or one of whole numbers that comes first under a heading, as gene numbers do."""
    worded = [k for k, column in columns.items() if 2 * len(column.words) > column.numbers.size]
    first = next(iter(columns), None)
    if first is None or grid.names is None or not columns[first].is_whole:
        return next(iter(worded), None)
    return first if grid.names[first] else next(iter(worded), first)


def transposing_hint() -> str:
    return f"the table looks as if it has a sample in each column; if so, give {option('transpose')}"


def names_a_row(columns: Sequence[Column], name: str) -> bool:
    return tidy(name).casefold() in (word.casefold() for word in columns[0].words.values())


def looks_transposed(columns: Sequence[Column]) -> bool:
    """Named rows of numbers, whose names suit features or which far outnumber like-named columns."""
    first, *samples = columns
    rows = first.numbers.size
    if len(samples) < _LEAST_SAMPLES or 10 * len(set(first.words.values())) < 9 * rows:
        return False
    if 2 * sum(2 * len(column.words) < rows for column in samples) <= len(samples):
        return False
    if _FEATURE_HEADING.fullmatch(first.name) or any(names_a_row(columns, name) for name in _TARGET_ROWS):
        return True
    stems = {re.sub(r"\d+", "0", column.name) for column in samples}
    return first.grid.names is not None and len(stems) == 1 and rows >= 10 * len(samples)


def sample_names(grid: Grid) -> set[str]:
    return set(_keys(columns_of(grid)[0])) - {""}


def sample_key(text: str) -> str:
    """007 in a header is the 7 of a column of numbers."""
    cell = interpret(text, ".")
    return f"{cell:.15g}" if is_number(cell) else text.casefold()


def with_labels(grid: Grid, labels: Grid, options: ReadOptions, notes: Notes) -> tuple[Grid, ReadOptions]:
    """The grid with the target as a last column, and the options that say so."""
    offered, columns = [column for column in columns_of(labels) if column.filled], columns_of(grid)
    if len(offered) < 2:
        raise InputError(f"{option('labels')} needs a column of the samples' names, and one of their labels")
    wanted = None if options.target is None else find_column(offered, options.target, option("target"))
    ours, theirs = _matching(columns, [column for column in offered if column is not wanted])
    if wanted is None:
        wanted = [column for column in offered if column is not theirs][-1]
        notes.add(f"took {wanted.name!r} of the labels as the target; see {option('target')}")
    row_of: dict[str, int] = {}
    texts, names = wanted.texts(), theirs.texts()
    for row, key in enumerate(_keys(theirs)):
        if key and texts[row_of.setdefault(key, row)].casefold() != texts[row].casefold():
            raise InputError(f"{option('labels')} gives the sample {names[row]!r} two different labels")
    keys = _keys(ours)
    rows = [row_of.get(key) for key in keys]
    if absent := [name for name, row in zip(ours.texts(), rows, strict=True) if row is None]:
        notes.warn(f"found no label for {counted(len(absent), 'sample')}: {quoted(absent, 5)}")
    if unused := [names[row_of[key]] for key in sorted(row_of.keys() - set(keys))]:
        notes.warn(f"found no sample for {counted(len(unused), 'label')}: {quoted(unused, 5)}")

    # The names have served, and a column that repeats the target would give it away.
    name = wanted.name if labels.names else "label"
    spent = [k for k, column in enumerate(columns) if column is ours or column.name == name]
    if len(spent) > 1:
        notes.warn(f"took {name!r} from the labels, in place of the table's own")
    names = grid.names or [column.name for column in columns]
    joined = replace(
        grid,
        names=[*(f"{own} (in the table)" if own == name else own for own in names), name],
        numbers=np.column_stack([grid.numbers, [math.nan if r is None else wanted.numbers[r] for r in rows]]),
        words={
            **grid.words,
            len(columns): {k: wanted.words[row] for k, row in enumerate(rows) if row in wanted.words},
        },
        categorical=grid.categorical | ({len(columns)} if wanted.declared_categories else set()),
    )
    renamed = columns_of(joined)
    ignore = (*options.ignore, *(renamed[k].name for k in spent))
    return joined, options.model_copy(update={"target": renamed[-1].name, "ignore": ignore})


def _matching(columns: list[Column], offered: list[Column]) -> tuple[Column, Column]:
    """The table's column and the labels' column that share the most names."""
    headings = {column.name.casefold() for column in offered}
    candidates = [c for c in columns if c.name.casefold() in headings or 2 * len(c.words) > c.numbers.size]
    candidates = [c for c in (columns[0], *candidates) if c.is_whole]
    # A column of groups may be in both tables too, but names differ from row to row.
    candidates = [
        c for c in candidates[:_MOST_CANDIDATES] if len(set(_keys(c))) > FEW_LEVELS or c is columns[0]
    ]
    known = {column: set(_keys(column)) - {""} for column in (*candidates, *offered)}
    pairs = [(ours, theirs) for ours in candidates for theirs in offered]
    if pairs := [(ours, theirs) for ours, theirs in pairs if known[ours] & known[theirs]]:
        return max(pairs, key=lambda pair: len(known[pair[0]] & known[pair[1]]))
    heads = {sample_key(column.name) for column in columns}
    hint = f"; {transposing_hint()}" if any(heads & known[column] for column in offered) else ""
    raise InputError(
        f"no sample's name is among the labels: the table has {quoted(columns[0].texts(), 3)}, "
        f"and the labels have {quoted(offered[0].texts(), 3)}{hint}"
    )


def _keys(column: Column) -> list[str]:
    return [text.casefold() for text in column.texts()]
