"""Run an experiment whose parts are objects of this script, so that the store holds their pickles."""

import sys
from typing import ClassVar

import numpy as np

import sparsebench
from sparsebench import InputError
from sparsebench.losses import LeastSquares, SmoothLoss
from sparsebench.penalties import Penalty
from sparsebench.solvers import Iterate, Solver


class OneStep(Solver):
    name: ClassVar[str] = "one_step"
    losses = (SmoothLoss,)
    penalties = (Penalty,)

    step: float = 0.5

    def iterate(self, loss, penalty, x, rng):
        yield Iterate(penalty.prox(x - self.step * loss.gradient(x), self.step))
        return "converged"


def generate(rng, n, s):
    if s > n:
        raise InputError("s is too large")
    truth = np.arange(n) * (np.arange(n) >= n - s)
    return LeastSquares(np.eye(n), truth + 0.01 * rng.normal(size=n)), truth


if __name__ == "__main__":
    problem = {"generator": generate, "n": 6, "s": 2}
    solver = {"name": OneStep, "label": "mine", "penalty": {"name": "cardinality", "s": 2}}
    sparsebench.run({"name": "live", "problem": problem, "trials": 1, "solvers": [solver]}, out=sys.argv[1])
