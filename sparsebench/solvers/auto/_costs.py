"""What each step of ``auto`` is charged against its budget.

The unit is about one multiplication, or 0.4 ns. A price has up to three parts: passes over A, dense
arithmetic, and a constant for the interpreter's own time, which dominates on small problems.
"""

from sparsebench.linalg import Operator
from sparsebench.linalg.box import Box
from sparsebench.linalg.ridge import is_decomposed

ANY_STEP = 40_000
"""What the interpreter adds to every step, however small."""
_BLAS_SPEEDUP = 10
"""Dense products of matrices do this many multiplications in the time of one."""
_SPARSE_SPEEDUP = 0.1

# The interpreter's time for one step of each kind.
_GPNP_ITERATION = 300_000
_RATIO_NEWTON_STEP = 400_000
_REFIT_STEP = 200_000
_REWEIGHTED_ITERATION = 600_000
_RANKING = 600_000
_MESSAGE = 250_000
_NARROW_SEARCH = 70_000_000


def one_pass(operator: Operator) -> float:
    """One product with A, which waits on memory, and one look at each row's loss."""
    return 2 * operator.work + 20 * operator.shape[0]


def gpnp_iteration(operator: Operator, s: int) -> float:
    """On least squares: a gradient, a short line search, and a fit on s columns."""
    return 3 * one_pass(operator) + _GPNP_ITERATION + _gram_product(operator, s)


def phaseless_gpnp_iteration(operator: Operator) -> float:
    """On quadratic measurements, whose line searches are longer."""
    return 5 * one_pass(operator) + _GPNP_ITERATION


def quick_sparse_fit(operator: Operator) -> float:
    """A whole solve under a cardinality, with next to no search."""
    return 50 * one_pass(operator)


def ratio_newton_step(operator: Operator, nonzeros: int) -> float:
    """Some twenty products with the support's columns."""
    return 20 * one_pass(operator) * nonzeros / operator.shape[1] + _RATIO_NEWTON_STEP


def quadratic_model(operator: Operator, width: int) -> float:
    """Forming the Hessian on ``width`` columns."""
    if not operator.explicit:
        return 2 * width * one_pass(operator)
    m, n = operator.shape
    per_row = operator.work / m * width / n
    speedup = _BLAS_SPEEDUP if operator.work == m * n else _SPARSE_SPEEDUP
    return m * per_row**2 / speedup + 20 * width**2 + 3 * one_pass(operator)


def tableau_flips(flips: int, size: int, width: int) -> int:
    """Columns entering or leaving a support of this ``size``, in a model of this ``width``."""
    return flips * (size + 10) * width


def chain_step(flips: int, size: int, widest: int, width: int) -> int:
    """Flips of a chain in single precision, and the completion of its support to ``widest`` columns."""
    return ((flips + size) * (size + 42) + widest**2) * width // 6


def sampling_sweep(tableau_work: int, width: int) -> int:
    """The flips of one sweep of Gibbs sampling, and its look at each column."""
    return tableau_work + 100 * width + _MESSAGE


def whitening(rows: int, width: int) -> int:
    return rows * width * (rows + width) // _BLAS_SPEEDUP + 20 * width**2


def ridge_setup(operator: Operator) -> float:
    """A Gram matrix and its eigenvectors, or the Lanczos steps that stand in for them."""
    operator = operator.single
    order = min(operator.shape)
    if not is_decomposed(operator):
        return 80 * one_pass(operator)
    gram = order * operator.work / _BLAS_SPEEDUP if operator.explicit else 2 * order * one_pass(operator)
    return gram + order**3 / 2


def vamp_iteration(operator: Operator) -> float:
    by_axes = 2 * min(operator.shape) * min(operator.single.shape)
    ridge = by_axes if is_decomposed(operator) else 20 * one_pass(operator)
    return 2 * one_pass(operator) + ridge + 200 * operator.shape[1] + _MESSAGE


def propagation_iteration(operator: Operator) -> float:
    """A covariance of order m, and its inverse on each column."""
    m, n = operator.single.shape
    return m * m * (n + m) / _BLAS_SPEEDUP + 10 * m * n + 200 * operator.shape[1] + _MESSAGE


def checked_support(operator: Operator, size: int) -> int:
    """The true least-squares fit on a proposed support."""
    return int(one_pass(operator) + _gram_product(operator, size))


def block_move(size: int, width: int, box: Box | None) -> int:
    """One block entering or leaving a support of ``size`` columns, in a model of this ``width``."""
    within_bounds = 0 if box is None else (2 if box.cone is box else 30) * (size**3 + _REFIT_STEP // 2)
    return (
        within_bounds
        + size**2 * (width + 2 * size) // _BLAS_SPEEDUP
        + 12 * size * width
        + 2 * _GPNP_ITERATION
    )


def ranked_moves(tableau_work: int, estimated: int, priced: int, size: int) -> int:
    """All moves get a few array operations each; the best are priced entry by entry."""
    return 3 * tableau_work + 100 * estimated + 30 * priced * size + _RANKING


def refit_step(operator: Operator, size: int) -> float:
    """A Newton step with a Hessian that is already formed: its factor, a gradient and a line search."""
    return 3 * one_pass(operator) + size**3 / _BLAS_SPEEDUP + _REFIT_STEP


def restart_iteration(width: int) -> float:
    """One iteration of reweighted l1 on the square factor of a small model."""
    return 10 * width**2 + _REWEIGHTED_ITERATION


def narrow_restart(width: int) -> float:
    """A dozen rounds of coordinate descent on a small model."""
    return 300 * width**2 + 12 * _REFIT_STEP


def narrow_search(operator: Operator) -> float:
    """All that the search gets after proximal Newton steps, which leave it little to gain."""
    n = operator.shape[1]
    return 3 * quadratic_model(operator, n) + 3 * n**3 + _NARROW_SEARCH


def _gram_product(operator: Operator, size: int) -> float:
    return operator.shape[0] * size**2 / _BLAS_SPEEDUP
