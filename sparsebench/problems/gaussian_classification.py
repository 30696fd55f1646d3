"""The synthetic classification problem of the IReNA paper, Section 4.1."""

from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from sparsebench._core.options import Count
from sparsebench.losses import Logistic, Loss
from sparsebench.problems._sensing import gaussian_matrix, matrix_bytes, sparse_gaussian_matrix
from sparsebench.problems.base import Generator, Instance


class GaussianClassification(Generator):
    """Logistic regression on Gaussian features, with labels from a fair coin."""

    name: ClassVar[str] = "gaussian_classification"

    m: Annotated[int, Field(ge=2)]
    """The rows of A."""
    n: Count
    """The columns of A."""
    density: Annotated[float, Field(gt=0, le=1)] = 1.0
    """The chance that a feature is not zero. Below 1, A is stored sparse."""
    reduction: Literal["sum", "mean"] = "sum"
    """Whether the loss is the `sum` or the `mean` over the rows."""

    def loss_type(self) -> type[Loss]:
        return Logistic

    def provides(self) -> frozenset[str]:
        return frozenset()

    def memory(self) -> int:
        return matrix_bytes(self.m, self.n, self.density)

    def generate(self, rng: np.random.Generator) -> Instance:
        labels = rng.integers(2, size=self.m)
        while labels.min() == labels.max():
            labels = rng.integers(2, size=self.m)
        if self.density < 1:
            features = sparse_gaussian_matrix(rng, self.m, self.n, self.density)
        else:
            features = gaussian_matrix(rng, self.m, self.n)
        return Instance(Logistic(features, labels, self.reduction))
