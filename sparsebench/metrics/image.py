"""How well an image is recovered."""

import math

import numpy as np

from sparsebench.metrics.base import Outcome, metric


@metric("PSNR (dB)", better="higher", statistic="mean", needs="picture")
def psnr(outcome: Outcome) -> float:
    """10·log₁₀(n/‖x − x*‖²), which is the peak signal-to-noise ratio for pixels from 0 to 1."""
    error = float(np.mean(np.abs(outcome.x - outcome.truth) ** 2))
    return -10 * math.log10(max(error, np.finfo(float).eps ** 2))
