"""Measure how often more trials overturn a verdict.

Each case draws a truth near a claim's margin and a long run of trials, and judges the first 2, 3, 4, ...
of them with the code that `sparsebench check` uses. A verdict is overturned if any longer run gives the
opposite one. Exits with 1 if that happens to 1% of the verdicts in any family.
"""

import argparse
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sparsebench.report.analysis.measurements import Measurements, PointTrials, Trials
from sparsebench.report.claims import judge_claims
from sparsebench.spec.claims_config import parse_claims
from sparsebench.spec.report import ReportSpec
from sparsebench.store.records import Cell, Experiment, MetricInfo
from sparsebench.store.snapshot import Snapshot

SIZES = (2, 3, 4, 6, 8, 12, 20, 50, 100, 300, 2000)
LONGEST, PAPER_TRIALS, LIMIT = SIZES[-1], 20, 0.01
METRICS = [
    MetricInfo("success", "", "higher", "rate", log=False),
    MetricInfo("tmse", "", "lower", "mean", log=False),
    MetricInfo("fp", "", "lower", "mean", log=False),
    MetricInfo("l2err", "", "lower", "mean", log=True),
    MetricInfo("reerr", "", "lower", "median", log=True),
]

Rng = np.random.Generator


class Case(NamedTuple):
    """A claim, and the simulated trials to judge it on."""

    claim: dict[str, Any]
    points: list[dict[str, np.ndarray]]
    """Each solver's trials at the points 0, 1, 2 and so on."""


def normal(rng: Rng, centre: float) -> np.ndarray:
    return centre * (1 + 10 ** rng.uniform(-2.5, -0.7) * rng.standard_normal(LONGEST))


def skewed(rng: Rng, centre: float) -> np.ndarray:
    return centre * rng.lognormal(0, rng.uniform(0.05, 1), LONGEST)


def few_values(rng: Rng, centre: float) -> np.ndarray:
    """Draw values like those of a test error whose weight cross-validation picks from a short grid."""
    return centre * rng.choice(1 + rng.normal(0, 0.06, 3), LONGEST, p=rng.dirichlet([1, 1, 1]))


def two_modes(rng: Rng, centre: float) -> np.ndarray:
    """Draw values like those of an error that is small if the signal is found, and near 1 if not."""
    found = rng.random(LONGEST) < rng.uniform(0, 1)
    return np.where(found, centre, 0.5) * rng.lognormal(0, 0.05, LONGEST)


def near(rng: Rng, reach: float) -> float:
    """Draw a factor whose logarithm is within ``reach`` of zero."""
    return float(np.exp(rng.uniform(-reach, reach)))


def hits(rng: Rng, rate: float) -> np.ndarray:
    return (rng.random(LONGEST) < rate).astype(float)


def rate_value(rng: Rng) -> Case:
    published, paper_trials = int(rng.integers(101)), int(rng.choice([20, 100, 500]))
    claim = {"metric": "success", "value": f"{published}%", "paper_trials": paper_trials}
    return Case(claim, [{"A": hits(rng, published / 100 + rng.uniform(-0.3, 0.3))}])


def rate_bound(rng: Rng) -> Case:
    bound = round(rng.uniform(0.05, 0.95), 2)
    return Case({"metric": "success", "at_most": bound}, [{"A": hits(rng, bound + rng.uniform(-0.3, 0.3))}])


def count_value(rng: Rng) -> Case:
    published = float(rng.choice([0.0, 0.5, 2.0]))
    counts = hits(rng, rng.uniform(0.1, 1)) * rng.poisson(rng.uniform(0, 3), LONGEST)
    return Case({"metric": "fp", "value": published}, [{"A": counts}])


def rare_counts(rng: Rng) -> Case:
    """Draw the false positives of a solver that is mostly exact, and has many when it fails."""
    counts = hits(rng, rng.uniform(0.05, 0.4)) * rng.poisson(8, LONGEST)
    return Case({"metric": "fp", "value": float(rng.choice([0.5, 1.5, 2.5]))}, [{"A": counts}])


def value(metric: str, draw: Callable[[Rng, float], np.ndarray], reach: float) -> Callable[[Rng], Case]:
    return lambda rng: Case(
        {"metric": metric, "value": "1.000e-3"}, [{"A": draw(rng, 1e-3 * near(rng, reach))}]
    )


def bound(metric: str, draw: Callable[[Rng, float], np.ndarray], reach: float) -> Callable[[Rng], Case]:
    return lambda rng: Case({"metric": metric, "at_most": 1e-3}, [{"A": draw(rng, 1e-3 * near(rng, reach))}])


def order(
    metric: str, draw: Callable[[Rng, float], np.ndarray], reach: float, *, ties: bool = False
) -> Callable[[Rng], Case]:
    claim = {"metric": metric, "order": ["A", "B"], "ties": ties}
    return lambda rng: Case(claim, [{"A": draw(rng, 1e-3 * near(rng, reach)), "B": draw(rng, 1e-3)}])


def rate_order(rng: Rng) -> Case:
    rate = rng.uniform(0, 1)
    solvers = {"A": hits(rng, rate + rng.uniform(-0.3, 0.3)), "B": hits(rng, rate)}
    return Case({"metric": "success", "order": ["A", "B"], "ties": bool(rng.integers(2))}, [solvers])


def trend(metric: str, draw: Callable[[Rng, float], np.ndarray], step: float) -> Callable[[Rng], Case]:
    """Return a case generator whose levels mostly rise, often with a reversal on the way."""

    def case(rng: Rng) -> Case:
        levels = 0.3 * np.exp(np.cumsum(rng.normal(step / 2, step, 4)))
        return Case(
            {"metric": metric, "trend": "increasing", "over": "k"}, [{"A": draw(rng, x)} for x in levels]
        )

    return case


FAMILIES: dict[str, dict[str, Callable[[Rng], Case]]] = {
    "rates": {"a value": rate_value, "a bound": rate_bound},
    "means": {
        "normal": value("tmse", normal, 0.1),
        "few values": value("tmse", few_values, 0.1),
        "skewed": value("tmse", skewed, 0.5),
        "counts": count_value,
        "counts that are mostly zero": rare_counts,
        "skewed errors, a bound": bound("l2err", skewed, 1),
        "errors with two modes, a bound": bound("l2err", two_modes, 3),
    },
    "medians": {
        "normal": value("reerr", normal, 0.3),
        "few values": value("reerr", few_values, 0.3),
        "skewed": value("reerr", skewed, 0.7),
        "two modes, a bound": bound("reerr", two_modes, 3),
    },
    "orders": {
        "rates": rate_order,
        "means": order("tmse", normal, 0.1),
        "means of few values": order("tmse", few_values, 0.1),
        "skewed medians": order("reerr", skewed, 0.5),
        "medians with two modes": order("reerr", two_modes, 1),
        "medians, no worse": order("reerr", skewed, 0.5, ties=True),
    },
    "trends": {
        "rates": trend("success", hits, 0.4),
        "means": trend("tmse", normal, 0.1),
        "skewed medians": trend("reerr", skewed, 0.5),
    },
}


def verdicts(case: Case) -> Iterator[str]:
    """Yield the claim's outcome on the first n trials, for each n in ``SIZES``."""
    points, labels = [{"k": k} for k in range(len(case.points))], list(case.points[0])
    experiment = Experiment(
        *("", "", "", "", "paper", 0, LONGEST, PAPER_TRIALS, ["k"], METRICS, [], ReportSpec()),
        claims=parse_claims(case.claim, labels, points, [metric.name for metric in METRICS], []),
        paper_cells=[(point, label) for point in points for label in labels],
        config_text="",
        command="",
    )
    results = Measurements(Snapshot(Path(), experiment, [], [], {}), [], labels)

    def first(n: int, point: dict[str, int], label: str, values: np.ndarray) -> Trials:
        cell = Cell("", point, label, {}, n, paper_setting=True)
        return Trials(cell, {case.claim["metric"]: values[:n]}, np.zeros(n), Counter(converged=n), Counter())

    for n in SIZES:
        trials = [
            PointTrials(point, {label: first(n, point, label, values) for label, values in solvers.items()})
            for point, solvers in zip(points, case.points, strict=True)
        ]
        yield judge_claims(replace(results, points=trials))[0].outcome


def simulate(draw: Callable[[Rng], Case], cases: int, seed: int = 0) -> Counter[str]:
    """Count the verdicts that are decided, later overturned, and later withdrawn as inconclusive."""
    rng, counts = np.random.default_rng(seed), Counter[str]()
    for _ in range(cases):
        outcomes = list(verdicts(draw(rng)))
        for position, outcome in enumerate(outcomes[:-1]):
            counts["judged"] += 1
            if outcome != "inconclusive":
                counts["decided"] += 1
                counts["overturned"] += bool(set(outcomes[position:]) - {outcome, "inconclusive"})
                counts["withdrawn"] += outcomes[-1] == "inconclusive"
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=500, help="for each line (default 500)")
    parser.add_argument("--seed", type=int, default=0)
    arguments, worst = parser.parse_args(), 0.0

    def show(name: str, counts: Counter[str]) -> float:
        overturned, withdrawn = (
            counts[key] / max(counts["decided"], 1) for key in ("overturned", "withdrawn")
        )
        print(f"{name:36}{counts['decided']:8}{counts['decided'] / counts['judged']:9.0%}", end="")
        print(f"{overturned:12.2%}{withdrawn:22.2%}", flush=True)
        return overturned

    print(f"{'':36}{'verdicts':>8}{'decided':>9}{'overturned':>12}{'later inconclusive':>22}")
    for family, kinds in FAMILIES.items():
        total = Counter[str]()
        for name, draw in kinds.items():
            counts = simulate(draw, arguments.cases, arguments.seed)
            show(f"  {name}", counts)
            total += counts
        worst = max(worst, show(family, total))
    raise SystemExit(int(worst >= LIMIT))


if __name__ == "__main__":
    main()
