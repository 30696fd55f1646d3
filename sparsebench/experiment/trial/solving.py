"""Generating an instance from a seed, and solving it.

This file is in every cell's key, and choosing.py is in it if a rule chooses the weight. Nothing else in
the harness can change a solution.
"""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from sparsebench._core.errors import InputError
from sparsebench.linalg import Vector
from sparsebench.linalg.vectors import Array
from sparsebench.losses import Loss
from sparsebench.penalties import Penalty
from sparsebench.problems import Generator, Instance
from sparsebench.solvers import Result, Solver
from sparsebench.solvers.driver import Observer, drive

Start = Literal["zeros", "ones", "normal", "bias"]
Choose = Callable[[Loss, Vector | None, np.random.Generator], tuple[Solver, Penalty, dict[str, Any]]]
"""A function that tunes a method for one loss. It returns the solver, the penalty and the tuned options."""

# Each use of randomness has its own stream, which is the same for every solver.
_INSTANCE, _START, _TUNING, _SOLVER, _GLOBAL, _METRIC = range(6)


@dataclass(frozen=True)
class Trial:
    """A point's seed and a trial's number, which together decide every random draw in that trial."""

    seed: int
    number: int

    def generate(
        self, generator: Generator, loss: Callable[[Any, Vector], Loss] | None, *, is_user_code: bool
    ) -> Instance:
        """Generate the instance. If ``loss`` is given, it is built on the generator's A and b."""
        if is_user_code:
            self._seed_global_state(_INSTANCE)
        instance = generator.generate(self._stream(_INSTANCE))
        if loss is None:
            return instance
        whole, test, *blocks = (
            each and loss(each.A, each.b) for each in (instance.loss, instance.test, *instance.blocks)
        )
        if not isinstance(whole, Loss):
            raise InputError(f"a loss must derive from sparsebench.losses.Loss, not be {whole!r:.60}")
        return replace(instance, loss=whole, test=test, blocks=tuple(filter(None, blocks)))

    def solve(
        self,
        instance: Instance,
        choose: Choose,
        start: Start | None,
        *,
        is_user_code: bool,
        time_limit: float = math.inf,
        observe: Observer | None = None,
    ) -> tuple[Result, Penalty]:
        """Solve the instance, block by block if it has blocks. Return the result and the penalty used."""
        parts = instance.blocks or (instance.loss,)
        if is_user_code:
            self._seed_global_state(_SOLVER)
        x0 = self._start(start, parts[0].x_zeros())
        solver, penalty, chosen = choose(parts[0], x0, self._stream(_TUNING))
        rng = self._stream(_SOLVER)
        results = [drive(solver, p, penalty, x0, rng, time_limit=time_limit, observe=observe) for p in parts]
        result = _join(results)
        return replace(result, info={**result.info, **chosen}) if chosen else result, penalty

    def seed_for_metric(self) -> None:
        self._seed_global_state(_METRIC)

    def _stream(self, use: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, self.number, use])

    def _seed_global_state(self, use: int) -> None:
        """Seed the global generators, so that a user's code gives the same rows on any number of workers."""
        seed = hash((self.seed, self.number, _GLOBAL, use)) % 2**32
        random.seed(seed)
        np.random.seed(seed)

    def _start(self, kind: Start | None, like: Array) -> Array | None:
        if kind is None:
            return None
        if kind == "normal":
            return self._stream(_START).standard_normal(like.shape).astype(like.dtype)
        x0 = np.full_like(like, float(kind == "ones"))
        if kind == "bias":
            x0[-1] = 1.0
        return x0


def _join(results: list[Result]) -> Result:
    """Combine the results of an instance's blocks into one, which has the worst of their statuses."""
    if len(results) == 1:
        return results[0]
    counts = [result.iterations for result in results]
    worst = max(
        results, key=lambda each: (each.status in ("diverged", "timeout"), each.status != "converged")
    )
    return replace(
        worst,
        x=np.concatenate([result.x for result in results]),
        iterations=None if None in counts else sum(filter(None, counts)),
        seconds=sum(result.seconds for result in results),
    )
