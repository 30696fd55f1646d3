"""Choosing the loss for a file's target, and checking that it suits the target."""

from itertools import compress

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench.cli.fit.summary import class_names
from sparsebench.data.loading.tables import LoadedFile
from sparsebench.data.notes import Notes, quoted
from sparsebench.data.table import as_row_counts
from sparsebench.fitting import Specification

MIN_ROWS = 3
_FEW_VALUES, _MAX_CLASSES = 10, 100


def specification_for(
    data: LoadedFile, asked: str | None, may_be_multinomial: bool, notes: Notes
) -> Specification:
    """Return the loss that was ``asked`` for, or else the usual one for such a target."""
    weights = None if data.weights is None else as_row_counts(data.weights)
    counts = np.bincount(np.unique(data.table.target, return_inverse=True)[1], weights)
    rows, values, target = round(counts.sum()), counts.size, f"the target {data.target!r}"
    loss = asked or ("multinomial" if values == 2 or data.classes else "least_squares")
    if loss == "multinomial" and (values <= 2 or not may_be_multinomial):
        if asked and values > 2:
            raise InputError(
                "--loss multinomial takes only the solver auto, and the penalties l1 and cardinality; "
                "--loss logistic fits each class against the rest"
            )
        loss = "logistic"
    specification = Specification(loss, classes=values if loss == "multinomial" else 1)
    if values == 1:
        raise InputError(f"{target} has one value only; see --target")
    if not specification.is_classification:
        if values > 2 and data.classes:
            raise InputError(
                f"{target} has {values} classes ({quoted(data.classes, 6)}), which {loss} cannot fit"
            )
        if not asked and values <= min(_FEW_VALUES, rows // 3):
            notes.warn(
                f"regressed {target} as a number, though it has only {values} values",
                "to classify, give --loss multinomial, and for counts --loss poisson",
            )
    elif values > 2 and (values > _MAX_CLASSES or 2 * values > rows):
        raise InputError(
            f"{target} has {values:,} different values in {rows:,} rows "
            f"({quoted(class_names(data), 3)}), too many to be classes; see --target"
        )
    elif scarce := list(compress(class_names(data), counts < MIN_ROWS)):
        notes.warn(f"classes with under {MIN_ROWS} rows upset the held-out score: {quoted(scarce)}")
    return specification
