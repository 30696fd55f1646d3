"""How an estimator's features belong to the columns of its input, which its parameters name."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from sparsebench._core.errors import InputError, unknown_name
from sparsebench.data.table import Feature
from sparsebench.fitting.structure import FeatureStructure, groups_of_categories, signed_features
from sparsebench.linalg import Indices, Vector


@dataclass(frozen=True)
class InputColumns:
    names: list[str]
    features: list[Feature]

    @property
    def column_of_feature(self) -> Indices:
        position = {name: k for k, name in enumerate(self.names)}
        return np.array([position[feature.column] for feature in self.features])

    def largest_coefficients(self, coefficients: Vector) -> Vector:
        """Return for each column the largest size among its features' coefficients, in any class."""
        sizes = np.zeros(len(self.names))
        np.maximum.at(sizes, self.column_of_feature, np.abs(np.atleast_2d(coefficients)).max(axis=0))
        return sizes

    def features_of(self, columns: Any, parameter: str) -> Indices:
        """Return all features of the columns that a parameter lists by position or name."""
        found, used = set(), {feature.column for feature in self.features}
        for column in () if columns is None else [columns] if np.ndim(columns) == 0 else columns:
            if isinstance(column, Integral) and not isinstance(column, bool):
                if not -len(self.names) <= int(column) < len(self.names):
                    raise InputError(
                        f"{parameter} names column {column}, but X has {len(self.names)} columns"
                    )
                column = self.names[column]
            elif not isinstance(column, str):
                raise InputError(f"{parameter} lists columns by position or name, not {column!r}")
            elif column not in self.names:
                raise InputError(f"{parameter}: {unknown_name('column', column, self.names):.600}")
            if column not in used:
                raise InputError(
                    f"{parameter} names {column!r}, which was left out; give it the dtype category"
                )
            found.add(column)
        return np.flatnonzero([feature.column in found for feature in self.features])

    def structure(self, positive: Any, negative: Any, groups: Any) -> FeatureStructure:
        """Interpret the parameters ``positive``, ``negative`` and ``feature_groups``."""
        if isinstance(groups, str):
            groups = groups_of_categories(self.features)
        elif groups is not None:
            if len(groups := list(groups)) != len(self.names):
                raise InputError(
                    f"feature_groups has {len(groups)} labels, but X has {len(self.names)} columns"
                )
            numbers: dict[Any, int] = {}
            groups = np.array([numbers.setdefault(label, len(numbers)) for label in groups])[
                self.column_of_feature
            ]
        signed = self._signed(positive, "positive"), self._signed(negative, "negative")
        return FeatureStructure.of(self.features, *signed, groups)

    def _signed(self, columns: Any, parameter: str) -> Indices:
        if isinstance(columns, bool | np.bool_):
            return np.arange(len(self.features) if columns else 0)
        return signed_features(self.features, self.features_of(columns, parameter))
