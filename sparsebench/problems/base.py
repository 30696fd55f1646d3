"""What a generator is: a frozen record of its parameters that draws instances."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from sparsebench._core.described import Described
from sparsebench._core.registry import Registry
from sparsebench.linalg import Vector
from sparsebench.linalg.vectors import Array
from sparsebench.losses import LeastSquares, Loss


@dataclass(frozen=True)
class Instance:
    """One problem. Solvers are given the loss; all else is for the metrics.

    Parameters
    ----------
    loss
        The data to fit.
    truth : default None
        The true signal, where it is known. It has the shape of x.
    test : default None
        The same loss on held-out rows.
    sign_ambiguous : default False
        Whether −truth fits the data as well as truth.
    blocks : default ()
        Independent parts of ``loss``. Each is solved alone under the penalty, and the answers are joined.
    picture : default None
        Draws an x as a grey (h, w) or colour (h, w, 3) image with values from 0 to 1.
    """

    loss: Loss
    truth: Vector | None = None
    test: Loss | None = None
    sign_ambiguous: bool = False
    blocks: tuple[Loss, ...] = ()
    picture: Callable[[Vector], NDArray[np.float64]] | None = None


class Generator(Described):
    """Subclasses name themselves, declare parameters as fields and define ``generate``.

    A field called ``path`` is taken relative to the config. All but ``generate`` must be cheap:
    they are asked of every point before anything runs.
    """

    name: ClassVar[str]
    shown_if_given: ClassVar[frozenset[str]] = frozenset()
    """Parameters that are part of a point only where a config gives them. One that is added to a released
    generator belongs here, so that stored points stay the same."""

    @abstractmethod
    def generate(self, rng: np.random.Generator) -> Instance: ...

    def loss_type(self) -> type[Loss] | None:
        """The class of the instances' loss; None where only an instance can tell."""
        return LeastSquares

    def provides(self) -> frozenset[str] | None:
        """Which of ``truth``, ``test`` and ``picture`` the instances have; None where that is not known."""
        return frozenset({"truth"})

    def n_features(self) -> int | None:
        return getattr(self, "n", None)

    def sparsity(self) -> int | None:
        """The s of the default penalty, ``Cardinality(s)``."""
        return getattr(self, "s", None)

    def group_length(self) -> int | None:
        """The length of the groups that ``sparsity`` counts, if it does not count entries."""
        return None

    def x_like(self) -> Array | None:
        """An array with the shape and type of x; None where only an instance can tell."""
        return None if (n := self.n_features()) is None else np.broadcast_to(0.0, n)

    def memory(self) -> int:
        """The bytes that one instance takes at its peak."""
        return 8 * getattr(self, "m", 0) * getattr(self, "n", 0)

    def files(self) -> list[Path]:
        """The data files that it reads. Raises ``Unavailable``, with the remedy, if something is absent."""
        return []

    def identity(self) -> dict[str, Any]:
        """The parameters that seed an instance. Defaults are left out, so a new parameter changes none."""
        values = self.model_dump(mode="json", exclude_defaults=True)
        if isinstance(values.get("path"), str):
            values["path"] = Path(values["path"]).name
        return values


GENERATORS = Registry("generator", Generator, "problems/*.py", "sparsebench.generators")
