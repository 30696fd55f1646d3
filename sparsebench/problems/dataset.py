"""Problems from real data: a data set of the catalogue, or a user's file."""

import inspect
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from sparsebench._core.errors import InputError, spelling_options
from sparsebench._core.options import Fraction, NonNegative, OptionError, under
from sparsebench._core.progress import say
from sparsebench.data import preprocessing
from sparsebench.data.catalogue.cache import cached
from sparsebench.data.catalogue.datasets import CatalogueEntry, lookup
from sparsebench.data.encoding.imputer import MeanImputer
from sparsebench.data.loading.amounts import parse_amounts
from sparsebench.data.loading.files import load_file
from sparsebench.data.options import Name, ReadOptions
from sparsebench.data.table import Table
from sparsebench.linalg import Indices, Vector, as_operator
from sparsebench.losses import LeastSquares, Logistic, Loss, Poisson
from sparsebench.losses.base import LOSSES
from sparsebench.problems.base import Generator, Instance

_LOSS_PARAMETERS = ("reduction", "ridge", "weight", "tau")
_NAMED_VALUES = {"ridge": ("psnp", "psnp_printed"), "weight": ("psnp",)}


class Dataset(ReadOptions, Generator):
    """Real data, by name or from a file, with a loss, preprocessing and a train/test split."""

    name: ClassVar[str] = "dataset"
    spellings: ClassVar[dict[str, str]] = {"name": "data", "dataset": "data"}
    shown_if_given = frozenset({"exposure"})

    data: str | None = None
    """A name from the catalogue, which `sparsebench data list` shows. The keys `name` and `dataset` mean the
    same."""
    path: Path | None = None
    """Instead, your own file, relative to the config."""
    loss: str | None = None
    """One of `sparsebench list losses`. By default `logistic` for two labels, and else `least_squares`."""
    reduction: Literal["mean", "sum"] = "mean"
    """Whether `logistic`, `squared_hinge` and `poisson` are the `mean` or the `sum` over the rows."""
    ridge: float | str = 0.0
    """Adds ½ ridge ‖x‖² to the loss. `psnp` is 0.05 ‖Aᵀy‖∞ / (m log₂ n) with y = ±1, which fits the PSNP
    paper's Table 5; `psnp_printed` takes y in {0, 1}, as its text does."""
    weight: float | str = 1.0
    """Multiplies `squared_hinge`. `psnp` is 30 + 10 sgn(m − 1000)."""
    tau: Fraction = 0.5
    """The quantile that `quantile` fits."""
    exposure: Name | None = None
    """For `poisson`, the column of your own file that says for how long each row was observed."""
    preprocess: Literal["none", "standardise", "unit_length", "unit_range", "rows_then_columns"] = "none"
    """How columns are scaled: `standardise`, to `unit_length` or a `unit_range`, or `rows_then_columns`."""
    scale_target: bool | Literal["centre"] = True
    """Whether a regression target is standardised or given unit length with the columns. `centre` only
    subtracts its mean. Counts are never scaled."""
    degree: Annotated[int, Field(ge=1, le=100)] | None = None
    """Replaces the scaled features by all their monomials up to this degree, the constant first; at most
    2·10⁹ entries."""
    bias: bool = False
    """Appends a column of ones. A penalty treats it like any other column."""
    bias_ridge: NonNegative = 0.0
    """The ridge on that column."""
    split: Literal["none", "ordered", "random"] = "none"
    """`ordered` holds out the last rows; `random` draws them anew in each trial, without stratifying."""
    test_fraction: Fraction = 0.2
    """The share of rows that is held out."""
    scale_on: Literal["train", "all"] = "train"
    """The rows on which scaling is fitted: `train`, or `all`, which lets the test rows leak in as the HAFAM
    paper does."""

    @model_validator(mode="before")
    @classmethod
    def _resolve_aliases(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        given = [key for key in values if cls.spellings.get(key, key) == "data"]
        if len(given) > 1:
            raise OptionError((given[1],), f"means the same as {given[0]!r}; give one of them")
        if given and values[given[0]] is not None:
            try:
                lookup(str(values[given[0]]))
            except InputError as error:
                raise OptionError((given[0],), f"{error}. For a file of your own, use path") from None
        return {cls.spellings.get(key, key): value for key, value in values.items()}

    @field_validator("ridge", "weight", mode="before")
    @classmethod
    def _number_or_name(cls, value: Any, info: Any) -> Any:
        names = _NAMED_VALUES[info.field_name]
        if value not in names and (type(value) not in (int, float) or not 0 <= value < np.inf):
            raise ValueError(f"must be a number from 0 up, or {' or '.join(names)}, not {value!r:.60}")
        return value

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.data is None) == (self.path is None):
            raise OptionError(("data",), "give either data (see sparsebench data list) or path (your file)")
        with under("loss"):
            self.loss_type()
        if self.data and (given := list(filter(self._is_set, ReadOptions.model_fields))):
            raise OptionError((given[0],), "applies to a file of your own, given by path")
        if self.exposure and not (self.path and self.loss == Poisson.name):
            raise OptionError(("exposure",), "needs loss: poisson, and a file of your own, given by path")
        if self.weight == 0:
            raise OptionError(("weight",), "must be positive")
        if self.bias and self.degree:
            raise OptionError(("bias",), "repeats the constant column that degree adds")
        if self.bias_ridge and not self.bias:
            raise OptionError(("bias_ridge",), "needs bias: true")
        if self.split == "none" and self._is_set("test_fraction"):
            raise OptionError(("test_fraction",), "needs split: ordered or split: random")
        if loss := self._loss_name():
            self._check_loss(loss)
        if entry := self._entry:
            self._check_entry(entry)
        return self

    def _check_loss(self, loss: str) -> None:
        for key, parameter in {"bias_ridge": "ridge", **{key: key for key in _LOSS_PARAMETERS}}.items():
            if self._is_set(key) and parameter not in _parameters_of(LOSSES.load(loss)):
                raise OptionError((key,), f"does not apply to the loss {loss}")

    def _check_entry(self, entry: CatalogueEntry) -> None:
        if entry.task == "regression" and self.loss and LOSSES.load(self.loss).two_class:
            raise OptionError(("loss",), f"{self.loss} needs two classes, but {entry.name} is for regression")
        if entry.nonzeros and self.preprocess == "rows_then_columns":
            raise OptionError(("preprocess",), f"would make the sparse {entry.name} dense; use unit_range")
        self._n_training_rows(entry.shape[0])
        try:
            self.n_features()
        except InputError as error:
            raise OptionError(("degree",), str(error)) from None

    def _is_set(self, key: str) -> bool:
        return bool(getattr(self, key) != type(self).model_fields[key].default)

    @property
    def _entry(self) -> CatalogueEntry | None:
        return None if self.data is None else lookup(self.data)

    def _loss_name(self) -> str | None:
        if self.loss or self._entry is None:
            return self.loss
        return "logistic" if self._entry.task == "classification" else "least_squares"

    def loss_type(self) -> type[Loss] | None:
        return LOSSES.load(name) if (name := self._loss_name()) else None

    def provides(self) -> frozenset[str]:
        return frozenset() if self.split == "none" else frozenset({"test"})

    def n_features(self) -> int | None:
        if (entry := self._entry) is None:
            return None
        if self.degree:
            return preprocessing.count_monomials(entry.shape, self.degree)
        return entry.shape[1] + self.bias

    def memory(self) -> int:
        if (entry := self._entry) is None:
            # This is a guess, which allows for compressed text growing when it is parsed.
            return 10 * self.path.stat().st_size if self.path and self.path.is_file() else 0
        m, n = entry.shape
        stored = 8 * m * n if entry.nonzeros is None else 12 * entry.nonzeros + 4 * n
        return 3 * stored + (8 * m * (self.n_features() or 0) if self.degree else 0)

    def files(self) -> list[Path]:
        if self.path is None:
            return lookup(str(self.data)).paths()
        if not self.path.is_file():
            raise OptionError(("path",), f"there is no file {self.path}")
        with under("path"):
            self._load(warn=True)  # An unreadable file is a mistake in the config, and fails no solver.
        return self._own_files

    def identity(self) -> dict[str, Any]:
        return super().identity() | ({"labels": self.labels.name} if self.labels else {})

    def generate(self, rng: np.random.Generator) -> Instance:
        table, offsets = self._load(), None
        if self.exposure:
            table, offsets = Table(table.features[:, :-1], table.target), table.features[:, -1]
        name = self._loss_name() or (Logistic if table.has_two_classes else LeastSquares).name
        self._check_loss(name)
        kind = LOSSES.load(name)
        if classifying := kind.two_class:
            if not table.has_two_classes:
                count = np.unique(table.target).size
                raise InputError(f"the loss {name} needs two classes, but {self.path} has {count} labels")
            table = table.with_signs()
        row_sets = [] if self.split == "none" else self._row_sets(table.shape[0], rng)
        parts = self._scaled_parts(table, row_sets, keeps_target=classifying or kind is Poisson)
        train, *held_out = map(self._expanded, parts)
        if classifying and not train.has_two_classes:
            raise InputError("the training rows hold one class only; are the rows sorted by label?")
        values = {"ridge": self._ridge(train), "weight": self._weight(train)}
        arguments = {key: values.get(key, getattr(self, key)) for key in _parameters_of(kind)}
        loss = kind(train.features, train.target, **arguments)
        tests = [loss.with_data(as_operator(part.features), part.target) for part in held_out]
        if offsets is not None:
            for each, rows in zip([loss, *tests], row_sets or [np.arange(loss.m)], strict=True):
                each.offset = offsets[rows]
        return Instance(loss, test=tests[0] if tests else None)

    def _load(self, *, warn: bool = False) -> Table:
        if (entry := self._entry) is not None:
            return entry.load()
        assert self.path is not None
        return cached(
            f"file {self._read_options!r}{self.exposure or ''}",
            self._own_files,
            partial(self._read, self.path, warn),
        )

    def _read(self, path: Path, warn: bool) -> Table:
        """Read the file. With an ``exposure``, its logarithm is an extra last column."""
        with spelling_options(as_flags=False):  # Here the options are keys of a config.
            data = load_file(path, self._read_options, {"exposure": self.exposure} if self.exposure else {})
            exposure = parse_amounts(data.extra_columns["exposure"], "exposure") if self.exposure else None
        if data.classes and len(data.classes) != 2:
            raise InputError(f"{path}: the target {data.target!r} has {len(data.classes)} classes, not two")
        for warning in data.notes.warnings if warn else ():
            say(f"warning: {path}: {warning}")
        if exposure is None:
            return data.table
        if not exposure.all():
            raise InputError(f"{path}: {data.name_of_row(int(exposure.argmin()))} has an exposure of 0")
        return Table.of(np.column_stack([data.table.features, np.log(exposure)]), data.table.target)

    @property
    def _own_files(self) -> list[Path]:
        return [path for path in (self.path, self.labels) if path]

    @property
    def _read_options(self) -> ReadOptions:
        return ReadOptions.parse({key: getattr(self, key) for key in ReadOptions.model_fields})

    def _n_training_rows(self, m: int) -> int:
        count = round((1 - self.test_fraction) * m)
        if self.split != "none" and not 0 < count < m:
            raise OptionError(("test_fraction",), f"leaves no training rows or no test rows among {m}")
        return count

    def _row_sets(self, m: int, rng: np.random.Generator) -> list[Indices]:
        order = rng.permutation(m) if self.split == "random" else np.arange(m)
        return np.split(order, [self._n_training_rows(m)])

    def _scaled_parts(self, table: Table, row_sets: list[Indices], *, keeps_target: bool) -> list[Table]:
        """Return the imputed and scaled training rows, followed by the test rows if there is a split."""
        if self.path is not None:
            imputer = MeanImputer.fit(table.features[row_sets[0]] if row_sets else table.features)
            table = Table(imputer.transform(table.features), table.target)
        if self.preprocess == "rows_then_columns":
            table = Table(preprocessing.standardise_rows(table.features), table.target)
        parts = [table.rows(rows) for rows in row_sets] or [table]
        if self.preprocess == "none":
            return parts
        scaling_rows = table if self.scale_on == "all" else parts[0]
        scaling = "standardise" if self.preprocess == "rows_then_columns" else self.preprocess
        scaler = preprocessing.ColumnScaler.fit(scaling_rows.features, scaling)
        targets = [part.target for part in parts]
        if self.scale_target == "centre" and not keeps_target:
            targets = [target - scaling_rows.target.mean() for target in targets]
        elif self.scale_target and not keeps_target and scaling != "unit_range":
            dense = isinstance(table.features, np.ndarray)
            target_scaler = preprocessing.ColumnScaler.fit(
                scaling_rows.target[:, None], scaling, centred=dense
            )
            targets = [target_scaler.transform(target[:, None])[:, 0] for target in targets]
        return [Table(scaler.transform(part.features), y) for part, y in zip(parts, targets, strict=True)]

    def _expanded(self, part: Table) -> Table:
        """Apply the options ``degree`` and ``bias``, which add columns."""
        if self.degree:
            return Table(preprocessing.monomials(part.features, self.degree), part.target)
        ones = np.ones((part.shape[0], 1))
        return Table(as_operator(part.features).joined(ones).matrix, part.target) if self.bias else part

    def _ridge(self, train: Table) -> float | Vector:
        m, n = train.shape
        if isinstance(self.ridge, str):
            # This is ten times the lam of the PSNP paper's Section 5.2, whose tables fit labels of ±1.
            labels = train.target if self.ridge == "psnp" else (train.target + 1) / 2
            ridge = float(0.05 * np.abs(train.features.T @ labels).max() / (m * np.log2(max(n, 2))))
        else:
            ridge = self.ridge
        if self.bias and ridge != self.bias_ridge:
            return np.append(np.full(n - 1, ridge), self.bias_ridge)
        return ridge

    def _weight(self, train: Table) -> float:
        """Return the weight of the squared hinge. For ``psnp`` it is the μ of that paper's Section 5.3."""
        if isinstance(self.weight, str):
            return 30 + 10 * float(np.sign(train.shape[0] - 1000))
        return self.weight


def _parameters_of(loss: type[Loss]) -> list[str]:
    """Return the names of the generator's parameters that this loss's constructor takes."""
    return [name for name in inspect.signature(loss).parameters if name in _LOSS_PARAMETERS]
