"""Small problems with each structure, and references that share no code with the package."""

from itertools import combinations

import numpy as np
from scipy.optimize import lsq_linear, minimize

from sparsebench.losses import LeastSquares
from sparsebench.penalties import Bounded, Grouped

KINDS = (
    "groups",
    "unequal",
    "channels",
    "complex",
    "complex_b",
    "signs",
    "mixed_signs",
    "bounds",
    "all_real",
    "all_complex",
)
NEEDS = {
    "groups": {"groups"},
    "unequal": {"groups"},
    "channels": {"channels"},
    "complex": {"complex"},
    "complex_b": {"complex"},
    "signs": {"signs"},
    "mixed_signs": {"signs"},
    "bounds": {"bounds"},
    "all_real": {"groups", "channels", "signs"},
    "all_complex": {"groups", "channels", "complex"},
}


class Planted:
    """A Gaussian A, and an x with s non-zero blocks that keeps the bounds."""

    def __init__(self, kind, m, n, s, seed=0, noise=0.0):
        rng, needs = np.random.default_rng(seed), NEEDS[kind]

        def draw(shape, is_complex):
            return rng.standard_normal(shape) + (1j * rng.standard_normal(shape) if is_complex else 0)

        self.kind, self.s, self.labels = kind, s, np.arange(n) // (2 if "groups" in needs else 1)
        if kind == "unequal":
            self.labels = rng.permutation(np.arange(n // 2).repeat(np.resize([1, 3, 2, 2], n // 2)))
        self.lower, self.upper = np.full(n, -np.inf), np.full(n, np.inf)
        if kind == "mixed_signs":
            self.lower[::3], self.upper[1::3] = 0, 0
        elif "signs" in needs:
            self.lower[:] = 0
        elif kind == "bounds":
            self.lower[:], self.upper[:] = -0.5, rng.uniform(0.5, 1.5, n)
        self.A = draw((m, n), kind in ("complex", "all_complex"))
        self.A /= np.linalg.norm(self.A, axis=0)
        x = draw((n, 3) if "channels" in needs else n, "complex" in needs)
        x = (x / np.abs(x) * (0.5 + np.abs(x))).T
        if "complex" not in needs:
            x = np.where(self.lower == 0, np.abs(x), np.where(self.upper == 0, -np.abs(x), x))
            x = np.clip(x, self.lower, self.upper)
        self.x = (x * np.isin(self.labels, rng.choice(self.labels.max() + 1, s, replace=False))).T
        clean = self.A @ self.x
        self.b = clean + noise * draw(clean.shape, "complex" in needs)
        self.loss = LeastSquares(self.A, self.b)

    def wrap(self, penalty):
        needs = NEEDS[self.kind]
        penalty = Grouped(penalty, self.labels) if "groups" in needs else penalty
        return Bounded(penalty, self.lower, self.upper) if needs & {"signs", "bounds"} else penalty

    def lengths(self, x):
        return np.array([np.linalg.norm(x[self.labels == label]) for label in np.unique(self.labels)])

    def fit(self, blocks):
        """The least-squares fit on these blocks, by NumPy or SciPy."""
        columns, x = np.isin(self.labels, blocks), np.zeros_like(self.x)
        if np.isinf(self.lower).all() and np.isinf(self.upper).all():
            x[columns] = np.linalg.lstsq(self.A[:, columns], self.b)[0]
            return x
        bounds = self.lower[columns], self.upper[columns]
        fits = [lsq_linear(self.A[:, columns], b, bounds, "bvls").x for b in np.atleast_2d(self.b.T)]
        x[columns] = np.reshape(np.transpose(fits), x[columns].shape)
        return x

    def misfit(self, x):
        return 0.5 * np.linalg.norm(self.A @ x - self.b) ** 2

    def supports(self, s):
        return combinations(np.unique(self.labels), s)

    def best_subset(self, s):
        return min(self.misfit(self.fit(blocks)) for blocks in self.supports(s))

    def lasso_optimum(self, lam):
        """By L-BFGS-B, on lengths that are rounded off less and less."""
        is_complex = np.iscomplexobj(self.x)
        shape = (*self.x.shape, 2) if is_complex else self.x.shape
        per_row = np.prod(shape[1:], dtype=int)

        def natural(v):
            return v.reshape(shape) @ [1, 1j] if is_complex else v.reshape(shape)

        def objective(v, width):
            x = natural(v)
            lengths = np.hypot(self.lengths(x), width)
            gradient = self.A.conj().T @ (self.A @ x - self.b) + lam * (x.T / lengths[self.labels]).T
            parts = np.stack([gradient.real, gradient.imag], -1) if is_complex else gradient
            return self.misfit(x) + lam * lengths.sum(), parts.ravel()

        v, bounds = np.zeros(shape).ravel(), np.c_[self.lower, self.upper].repeat(per_row, axis=0)
        options = {"ftol": 1e-16, "gtol": 1e-12, "maxiter": 3000}
        for width in (1e-2, 1e-4, 1e-6, 1e-8):
            v = minimize(objective, v, (width,), "L-BFGS-B", jac=True, bounds=bounds, options=options).x
        return self.misfit(natural(v)) + lam * self.lengths(natural(v)).sum()
