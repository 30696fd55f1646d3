"""PMMSN: Algorithm 1 of Zhang, Pan, Bi and Sun, "Zero-norm regularized problems: equivalent surrogates,
proximal MM method and statistical error bound".

Departures from the text:

- The first proximal weights are γ₁ = 0.01 ‖Aⱼ‖²/(mσ) for column j and γ₂ = 0.5/(mσ), where σ is the median
  absolute deviation of b or, while that is larger, the median residual's magnitude. ``units: paper`` takes
  1e-3 and 1e-4 with floors of 1e-6. The paper does not give their decay, ϱ.
- ``tolerance`` replaces the stopping rule (27), which depends on units.
- The starting problem (18) is the first iteration, with the penalty's slope at zero as λ̃. A start ``x0``
  other than zero skips it.
- The line search keeps Armijo's condition alone, since backtracking cannot enforce the other.
- The dual (25) is evaluated as a change from the current point, without its large cancelling terms. Newton
  systems are solved on their smaller side.
- The paper does not give the dual proximal weight. It starts each subproblem at 0.1 mσ and falls tenfold per
  step, to 1e-9 mσ.
- A subproblem that is not solved is tried again with proximal weights ten times as large; if that never
  helps, the status is ``stalled``.
"""

from numbers import Integral
from typing import Annotated, Any, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field, field_validator

from sparsebench._core.errors import InputError
from sparsebench._core.options import Count, OptionError, Positive
from sparsebench.linalg import Vector
from sparsebench.losses import Loss
from sparsebench.losses.piecewise_linear import PiecewiseLinearLoss
from sparsebench.penalties import Penalty, SeparablePenalty
from sparsebench.solvers.base import Iterate, Iterates, Solver
from sparsebench.solvers.robust._common import typical_size
from sparsebench.solvers.robust._dual_newton import PrimalDual, Subproblem

_FIRST_INNER_TOLERANCE = 1e-4
# The proximal weights, as a share of their first values.
_LEAST_FADE, _USUAL_FADE, _GREATEST_FADE = 1e-6, 1e-2, 1e3


class _Linearisation(NamedTuple):
    x: Vector
    residual: Vector
    weights: Vector
    """The penalty's slope at each entry: the paper's λv."""
    objective: float


class PMMSN(Solver):
    """Proximal majorisation-minimisation, each step by a semismooth Newton method on the dual."""

    name: ClassVar[str] = "pmmsn"
    losses = (PiecewiseLinearLoss,)
    penalties = (SeparablePenalty,)
    takes_free_intercept = True

    max_iterations: Count = 200
    """The most subproblems. `info["newton_steps"]` counts the steps within them."""
    tolerance: Positive = 1e-9
    """Stop when the last step's proximal terms and its change of weights, each per unit of column size, are
    this small."""
    inner_tolerance: Positive = 1e-11
    """How exactly the last subproblem is solved, relative to the spread of b. It sets the error of an exact
    recovery."""
    unpenalised: tuple[int, ...] = ()
    """Indices that the penalty skips, such as an intercept's; −1 is the last. In a config write one index, or
    nest the list: `[[0, -1]]`. The reported objective still charges the penalty on all of x."""
    units: Literal["data", "paper"] = "data"
    """Whether the weights of the proximal terms follow the sizes of the columns and of b (`data`), or are the
    paper's constants (`paper`)."""
    decay: Annotated[float, Field(gt=0, le=1)] = 0.5
    """The factor by which those weights fall in each iteration, down to a hundredth. They fall by 0.1, to a
    millionth, while they alone hold x back."""
    working_set: bool = True
    """Take Newton steps on the likeliest columns, and add others until none would leave zero. The
    subproblem's solution is the same."""

    @field_validator("unpenalised", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return (value,) if isinstance(value, Integral) else value

    def check(self, loss: type[Loss], penalty: Penalty) -> None:
        super().check(loss, penalty)
        with np.errstate(all="ignore"):
            if isinstance(penalty, SeparablePenalty) and not np.isfinite(penalty.slope(np.zeros(1))[0]):
                raise InputError(f"pmmsn needs a finite slope at zero, which {type(penalty).__name__} lacks")

    def supports_ridge_and_weights(self, loss: Loss) -> bool:
        return not loss.has_ridge

    def iterate(
        self, loss: PiecewiseLinearLoss, penalty: SeparablePenalty, x: Vector, rng: np.random.Generator
    ) -> Iterates:
        penalised, n = self._penalised(loss.n), loss.n
        if loss.has_free_columns:  # here they are further coordinates, which the iterates leave out
            free = loss.free_coefficients(loss.operator.matvec(x))
            x, penalised = np.append(x, free), np.append(penalised, np.zeros(free.size))
            widened = loss.without_weights(loss.operator.joined(loss.free_columns), loss.b)
            widened.sample_weight = loss.sample_weight
            loss = widened.absorb_weights()
        sizes = np.sqrt(loss.operator.gram_diagonal() / loss.m)
        sizes[sizes == 0] = 1.0
        spread = max(typical_size(loss.b - np.median(loss.b)), 1e-8 * typical_size(loss.b)) or 1.0

        def at(x: Vector) -> _Linearisation:
            z, magnitudes = loss.operator.matvec(x), np.abs(x)
            objective = loss.misfit(z) + float(penalised @ penalty.cost(magnitudes))
            return _Linearisation(x, z - loss.b, penalised * penalty.slope(magnitudes), objective)

        # From x = 0 the weights are all equal, so the first step is the paper's starting problem (18).
        point, solution = at(x), PrimalDual(x, np.zeros(loss.m), np.zeros(loss.n))
        inner = max(_FIRST_INNER_TOLERANCE, self.inner_tolerance)
        fade, least_fade, newton_steps = 1.0, _LEAST_FADE, 0
        while True:
            scale = max(spread, float(np.median(np.abs(point.residual))))
            gamma1, gamma2 = self._proximal_weights(fade, sizes, scale, loss.m)
            problem = Subproblem(loss.operator, *point[:3], loss.slopes, gamma1, gamma2, scale)
            attempt = problem.solve(solution, inner, self.working_set)
            newton_steps += attempt.newton_steps
            info = {"newton_steps": newton_steps}
            # An entry below the subproblem's accuracy is rounding.
            new = at(np.where(np.abs(attempt.x) * sizes > 10 * self.inner_tolerance * scale, attempt.x, 0.0))
            if not attempt.solved:
                # The subproblem was too ill-conditioned: try again with a stronger proximal term.
                point = new if new.objective < point.objective else point
                fade = least_fade = 10 * fade
                yield Iterate(point.x[:n], info, "stalled" if fade > _GREATEST_FADE else None)
                continue

            # How far the subproblem's optimality conditions are from the problem's own, free of units.
            reweighting = float((np.abs(new.weights - point.weights) / sizes).max())
            drag = max(
                float((gamma1 * np.abs(new.x - point.x) / sizes).max()),
                gamma2 * float(np.abs(new.residual - point.residual).sum()),
            )
            error, point, solution = reweighting + drag, new, attempt
            done = error <= self.tolerance and inner <= self.inner_tolerance
            yield Iterate(point.x[:n], info, "converged" if done else None)

            inner = max(min(inner, 1e-4 * error), self.inner_tolerance)
            # Hurry where the proximal term alone holds x back; else a weak one only makes Newton's work hard.
            if reweighting == 0 or (fade <= _USUAL_FADE and drag > reweighting):
                fade = max(min(self.decay, 0.1) * fade, least_fade)
            elif fade > _USUAL_FADE:
                fade = max(self.decay * fade, least_fade)

    def _proximal_weights(self, fade: float, sizes: Vector, scale: float, m: int) -> tuple[Vector, float]:
        """γ₁, one for each column, and γ₂."""
        if self.units == "paper":
            return np.full(sizes.size, max(1e-3 * fade, 1e-6)), max(1e-4 * fade, 1e-6)
        return fade * 0.01 * sizes**2 / scale, fade * 0.5 / (m * scale)

    def _penalised(self, n: int) -> Vector:
        if any(not -n <= index < n for index in self.unpenalised):
            raise OptionError(("unpenalised",), f"{list(self.unpenalised)} are not all among {n} columns")
        mask = np.ones(n)
        mask[list(self.unpenalised)] = 0.0
        return mask
