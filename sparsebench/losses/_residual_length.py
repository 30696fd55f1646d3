"""What the two losses of the residual's length share: weights and free columns can move into A and b."""

from typing import Any

import numpy as np

from sparsebench.linalg import Vector
from sparsebench.linalg.centred import centred
from sparsebench.linalg.vectors import scale_rows
from sparsebench.losses.base import Loss


class ResidualLength(Loss):
    supports_sample_weight = True

    def best_offset(self, z: Vector) -> Any:
        offset = np.average(self.b - z, axis=0, weights=self.sample_weight)
        return offset if offset.ndim else offset.item()

    def best_free(self, z: Vector) -> Vector:
        root = np.sqrt(self.weighted(np.ones(self.m)))
        columns = root[:, None] * self.free_columns
        return np.asarray(np.linalg.lstsq(columns, scale_rows(root, self.b - z), rcond=1e-6)[0])

    def absorb_weights(self) -> Loss:
        if self.sample_weight is None and not self.has_free_columns:
            return self
        root, operator = np.sqrt(self.weighted(np.ones(self.m))), self.operator
        if self.sample_weight is not None:
            operator = operator.transpose().scaled(root).transpose()
        if self.has_free_columns:
            operator = centred(operator, None, root[:, None] * self.free_columns)
        origin = self.at(self.x_zeros(), np.zeros_like(self.b))
        return self.without_weights(operator, np.ascontiguousarray(scale_rows(root, self.b - origin.z)))
