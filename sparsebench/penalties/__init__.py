"""Penalties: each has a value and a prox that is a global minimiser."""

from sparsebench.penalties.base import Penalty, SeparablePenalty
from sparsebench.penalties.cardinality import Cardinality
from sparsebench.penalties.l1 import L1
from sparsebench.penalties.lq import Lq
from sparsebench.penalties.zero_norm_surrogate import ZeroNormSurrogate

__all__ = [
    "L1",
    "Cardinality",
    "Lq",
    "Penalty",
    "SeparablePenalty",
    "ZeroNormSurrogate",
]
