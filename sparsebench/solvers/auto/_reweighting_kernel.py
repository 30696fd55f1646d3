"""The quadratic problem of coordinate descent, for callers in Python."""

from sparsebench.linalg.kernels import quadratic
from sparsebench.linalg.kernels.columns import NO_ALLOCATION, Array, Integers
from sparsebench.linalg.kernels.jit import njit_on_demand


@njit_on_demand("void(f8[:,::1], f8[::1], f8[::1], f8[::1], f8[::1], i8[::1], f8)", **NO_ALLOCATION)
def with_hessian(
    hessian: Array, slopes: Array, x: Array, l1: Array, l2: Array, work: Integers, least_gain: float
) -> None:
    quadratic.with_hessian(hessian, slopes, x, l1, l2, work, least_gain)
