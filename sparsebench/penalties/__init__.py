"""Penalties: each has a value and a prox that is a global minimiser."""

from sparsebench.penalties.base import Penalty, SeparablePenalty
from sparsebench.penalties.bounded import Bounded
from sparsebench.penalties.capped_l1 import CappedL1
from sparsebench.penalties.cardinality import Cardinality
from sparsebench.penalties.exp import Exp
from sparsebench.penalties.fra import Fra
from sparsebench.penalties.grouped import Grouped
from sparsebench.penalties.l1 import L1
from sparsebench.penalties.l1_over_l2 import L1OverL2
from sparsebench.penalties.log import Log
from sparsebench.penalties.lq import Lq
from sparsebench.penalties.mcp import MCP
from sparsebench.penalties.scad import SCAD
from sparsebench.penalties.tan import Tan
from sparsebench.penalties.zero_norm_surrogate import ZeroNormSurrogate

__all__ = [
    "L1",
    "MCP",
    "SCAD",
    "Bounded",
    "CappedL1",
    "Cardinality",
    "Exp",
    "Fra",
    "Grouped",
    "L1OverL2",
    "Log",
    "Lq",
    "Penalty",
    "SeparablePenalty",
    "Tan",
    "ZeroNormSurrogate",
]
