"""How well x fits the data, and how sparse it is."""

import numpy as np

from sparsebench.losses import Loss
from sparsebench.losses.margin import MarginLoss
from sparsebench.metrics.base import Outcome, metric
from sparsebench.penalties._structured import penalty_at


@metric("Objective")
def objective(outcome: Outcome) -> float:
    """loss(x) + penalty(x)."""
    parts = np.split(outcome.x, len(outcome.instance.blocks) or 1)
    return outcome.point.value + sum(penalty_at(outcome.penalty, part) for part in parts)


@metric("Loss", log=True)
def loss(outcome: Outcome) -> float:
    """loss(x), without the penalty."""
    return outcome.point.value


@metric("Non-zeros", better=None)
def nonzeros(outcome: Outcome) -> float:
    """The number of entries that are not exactly zero. A group, a row or a complex number counts as one."""
    return float(np.count_nonzero(outcome.lengths(outcome.x)))


@metric("Zeros (%)", better=None)
def zeros(outcome: Outcome) -> float:
    """The percentage of entries that are exactly zero."""
    return 100.0 * float(np.mean(outcome.lengths(outcome.x) == 0))


@metric("Accuracy", better="higher", statistic="mean", losses=(MarginLoss,))
def accuracy(outcome: Outcome) -> float:
    """The share of training rows classified correctly."""
    return _share_correct(outcome.instance.loss, outcome)


@metric("Test accuracy", better="higher", statistic="mean", needs="test", losses=(MarginLoss,))
def test_accuracy(outcome: Outcome) -> float:
    """The share of held-out rows classified correctly."""
    return _share_correct(outcome.test, outcome)


@metric("Test loss", statistic="mean", needs="test")
def test_loss(outcome: Outcome) -> float:
    """The loss on the held-out rows, without any ridge."""
    return outcome.test.misfit(outcome.test.operator.matvec(outcome.x))


@metric("TMSE", statistic="mean", needs="test")
def tmse(outcome: Outcome) -> float:
    """The mean squared error on the held-out rows."""
    return float(np.mean(np.abs(outcome.test.operator.matvec(outcome.x) - outcome.test.b) ** 2))


def _share_correct(rows: Loss, outcome: Outcome) -> float:
    return float(np.mean((rows.operator.matvec(outcome.x) > 0) == (rows.b > 0)))
