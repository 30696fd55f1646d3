"""The kinds of model among which cross-validation chooses."""

from typing import Literal, NamedTuple

Kind = Literal["lasso", "elastic net", "relaxed lasso", "thresholded lasso", "best subset"]


class Recipe(NamedTuple):
    """Minimise the loss + lam·‖x‖₁ + ½ ridge·‖x‖² on standardised features, over some of them.

    The lasso and the net may use all. The other kinds start from a ``base`` fit, given by its lam and ridge:
    the relaxed lasso may use that fit's features, the thresholded lasso the ``size`` largest of them, and
    best subset any ``size`` that a search near that fit finds. The weights are for a target of unit size.
    """

    kind: Kind
    lam: float = 0.0
    ridge: float = 0.0
    size: int = 0
    base: tuple[float, float] | None = None
