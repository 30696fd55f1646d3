"""Figures as a journal prints them."""

import re

import numpy as np
import pytest

from sparsebench.report.figures import build_plots
from sparsebench.report.figures.grids import crossing
from tests.project import measurements_in


def traced(*values):
    steps = list(range(1, len(values) + 1))
    return {"reerr": values[-1], "trace": {"iteration": steps, "seconds": steps, "reerr": list(values)}}


def test_a_figure_has_the_stated_width_and_embeds_its_fonts(store, cli):
    style = {"A": {"label": r"Ours, $\beta$", "colour": "crimson", "marker": "*"}}
    report = {"width": "8.5cm", "font_size": 7, "styles": style, "figures": {"title": "F"}}
    folder = store([({"s": s}, {"A": [s], "B": [2]}) for s in (1, 2)], report=report)
    assert cli("report", folder).exit_code == 0
    pdf = (folder / "figures/f.pdf").read_bytes()
    assert float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf)[1]) == pytest.approx(8.5 / 2.54 * 72, abs=0.5)
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf


def test_convergence_is_the_median_gap_to_each_instances_best(store):
    data = {
        "A": [traced(9, 5, 3), traced(20, 12), traced(7, 6, 4)],
        "B": [traced(1), traced(10), traced(5)],
    }
    spec = {"kind": "convergence", "gap": True, "solvers": "A"}
    (plot,) = build_plots(measurements_in(store(data, traced=["reerr"], report={"figures": spec})))
    gaps = np.array([[8, 4, 2], [10, 2, 2], [3, 2, 0]])
    assert [record["median"] for record in plot.records] == np.median(gaps, axis=0).tolist()
    assert [record["high"] for record in plot.records] == gaps.max(axis=0).tolist()


@pytest.mark.parametrize(
    ("rates", "expected"),
    [([1, 0.75, 0.25, 0], (2.5, True)), ([1, 0.4, 0.6, 0], (2.5, True)), ([1, 1, 1, 0.9], (4, False))],
)
def test_a_contour_crosses_where_the_rate_passes_a_half(rates, expected):
    assert crossing(np.arange(1.0, 5), np.array(rates), 0.5, falling=True) == expected


def test_contours_put_all_solvers_in_one_panel(store):
    grid = [(m, s) for m in (10, 20) for s in range(1, 9)]
    data = [({"m": m, "s": s}, {"A": [s <= m / 5], "B": [s <= m / 10]}) for m, s in grid]
    report = {"figures": {"kind": "contours", "x": "m", "y": "s"}}
    (plot,) = build_plots(measurements_in(store(data, ["success"], report=report)))
    assert len(plot.panels) == 1
    assert [record["s"] for record in plot.records] == [2.5, 4.5, 1.5, 2.5]
