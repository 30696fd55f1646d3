import io
from itertools import combinations

import numpy as np
import pytest
from matplotlib.text import Text
from PIL import Image

from sparsebench.report.figures import build_plots
from sparsebench.report.figures.drawing import draw, render
from sparsebench.report.figures.grids import l1_transition
from sparsebench.report.figures.styles import SolverStyle, assign_styles, solver_styles
from tests.project import measurements_in


@pytest.fixture
def plot(store):
    def first(data, metrics=("reerr",), traced=(), **spec):
        folder = store(data, metrics, report={"figures": spec} if spec else None, traced=traced)
        return next(build_plots(measurements_in(folder)))

    return first


def default_styles(labels):
    return {label: SolverStyle.of(label, style) for label, style in assign_styles([labels], {}).items()}


def renders(plot, labels=("A", "B")):
    png, pdf = render(plot, default_styles(labels))
    image = Image.open(io.BytesIO(png)).convert("RGB")
    return pdf.startswith(b"%PDF") and image.getpixel((0, 0)) == (255, 255, 255) and image.entropy() > 1.6


@pytest.mark.parametrize(
    ("points", "mark", "x", "panels"),
    [
        ([{}], "bars", "", [""]),
        ([{"data": "colon", "m": 62}, {"data": "duke", "m": 38}], "bars", "", [""]),
        ([{"m": m, "s": s} for m in (1, 2) for s in (1, 2, 3)], "lines", "s", ["m=1", "m=2"]),
        ([{"m": m, "n": 4 * m} for m in (1, 2, 3)], "lines", "m", [""]),
        ([{"data": d, "q": q} for d in ("x", "y", "z") for q in (0, 1)], "lines", "q", ["x", "y", "z"]),
    ],
)
def test_the_default_figure_suits_the_sweep(plot, points, mark, x, panels):
    charts = plot([(point, {"A": [1]}) for point in points]).panels
    assert (charts[0].kind, charts[0].x.label, [chart.title for chart in charts]) == (mark, x, panels)


def test_zero_and_failure_show_on_a_log_axis(plot):
    curve = plot([({"s": s}, {"_A": [value]}) for s, value in enumerate([0, 1e-8, 1, "error"])])
    figure = draw(curve, default_styles(["_A"]))
    (axes,) = figure.axes
    line, failure = [line for line in axes.lines if line.get_marker() == "o"]
    assert (axes.get_yscale(), axes.get_yticklabels()[0].get_text()) == ("log", "0")
    assert axes.get_ylim()[0] < line.get_ydata()[0] == axes.get_yticks()[0] < 1e-8
    assert failure.get_ydata()[0] == axes.get_ylim()[1]
    assert figure.legends[0].get_texts()[0].get_text() == "_A"


@pytest.mark.parametrize("values", [[0, 0], [5e-324, 1e308], [-1, 1], ["error", "error"], [None, 2]])
def test_odd_values_and_labels_are_drawn(plot, values):
    label = r"$\bad{$ 漢"
    assert renders(plot([({"s": s}, {label: [value]}) for s, value in enumerate(values)]), [label])


def test_styles_are_distinct_and_kept():
    many = [f"solver {i}" for i in range(24)]
    styles = assign_styles([many, ["solver 0", "solver 8", "new"]], {"solver 3": (7, 7, 0)})
    assert len({styles[label][:2] for label in many}) == 24
    assert len({styles[label][0] for label in ("solver 0", "solver 8", "new")}) == 3
    assert styles["solver 3"] == (7, 7, 0)


def test_profile_counts_failures_and_wrong_answers_as_unsolved(plot):
    def timed(seconds, success=1):
        return {"seconds": seconds, "success": success}

    data = {"A": [timed(1), timed(4), "timeout", timed(1, 0)], "B": [timed(2), timed(1), timed(9), timed(5)]}
    profile = plot(data, ["success"], kind="profile", solved="success")
    a, b = profile.panels[0].series
    assert (list(a.x[:2]), list(a.y)) == ([1, 4], [0.25, 0.5, 0.5])
    assert (list(b.x[:2]), list(b.y)) == ([1, 2], [0.75, 1, 1])
    assert renders(profile)


def test_ratio_and_tradeoff(plot):
    data = [
        ({"p": p}, {"A": [{"seconds": p, "reerr": 1}], "B": [{"seconds": 2, "reerr": 3}]}) for p in (1, 4)
    ]
    (series,) = plot(data, kind="ratio", reference="B").panels[0].series
    assert series.y == pytest.approx([0.5, 2])
    tradeoff = plot(data, kind="tradeoff")
    assert [(s.x[0], s.y[0]) for s in tradeoff.panels[0].series] == [(2.5, 1), (2, 3)]
    assert renders(tradeoff)


@pytest.mark.parametrize("kind", ["profile", "tradeoff"])
def test_a_pooled_figure_says_when_it_leaves_points_out(plot, kind):
    data = [({"p": p}, {"A": [{"seconds": p, "reerr": 1}]}) for p in (1, 4)]
    assert "all points" in plot(data, kind=kind).note
    assert "chosen points" in plot(data, kind=kind, at={"p": 4}).note


def test_the_last_iterations_of_a_thinned_trace(plot):
    trace = {"iteration": [0, 50, 98, 99, 100], "seconds": [0, 1, 2, 3, 4], "reerr": [9, 8, 3, None, 0]}
    (series,) = plot({"A": [{"trace": trace}]}, traced=["reerr"], kind="trace", last=10).panels[0].series
    np.testing.assert_array_equal([series.x, series.y], [[-2, -1, 0], [3, np.nan, 0]])


def test_the_l1_transition_equals_the_statistical_dimension_of_the_descent_cone():
    # Amelunxen, Lotz, McCoy and Tropp's formula, by brute force, gives m/n from s/n.
    z = np.linspace(-8, 8, 2001)
    weights, thresholds = np.exp(-(z**2) / 2), np.linspace(0, 4, 401)
    tails = np.maximum(np.abs(z) - thresholds[:, None], 0) ** 2 @ weights / weights.sum()
    for share in (0.02, 0.2, 0.6):
        undersampling = np.min(share * (1 + thresholds**2) + (1 - share) * tails)
        assert l1_transition(undersampling) == pytest.approx(share / undersampling, abs=1e-3)


def test_heat_map_with_the_transition(plot):
    data = [({"m": m, "s": s, "n": 100}, {"A": [s < m / 3]}) for m in (80, 50) for s in (10, 20, 30)]
    heatmap = plot(data, ["success"], kind="heatmap", x="m", y="s", overlay="l1")
    assert heatmap.panels[0].values.tolist() == [[1, 1], [0, 1], [0, 0]]
    assert heatmap.panels[0].boundary == pytest.approx(
        [(0.3856 * 50 - 10) / 10, np.nan], abs=0.01, nan_ok=True
    )
    assert renders(heatmap)
    assert heatmap.note.startswith("Thick line")
    assert plot(data[1:], ["success"], kind="heatmap", x="m", y="s").note.startswith("Grey")


def test_images_stand_beside_the_original(plot):
    pixels, file = np.arange(192, dtype=np.uint8).reshape(8, 8, 3), io.BytesIO()
    np.savez(file, solution=pixels // 2, truth=pixels)
    images = plot(
        {"A": [{"psnr": 20.54, "pictures": file.getvalue()}], "B": ["error"]}, ["psnr"], kind="images"
    )
    assert [(p.solver, p.title) for p in images.panels] == [
        ("", "Original\n"),
        ("A", "PSNR 20.54"),
        ("B", "error"),
    ]
    assert draw(images, default_styles("AB")).axes[0].get_title().strip() == "Original"
    assert np.array_equal(images.panels[1].pixels, pixels // 2)
    assert renders(images)


def test_groups_split_a_chart_and_published_values_stand_beside_ours(store):
    data = [({"s": s}, {"A": [s], "B": [s], "C": [3]}) for s in (1, 2)]
    report = {"figures": {"groups": {"One": "B", "Two": "C"}, "note": "Mind."}}
    claims = [{"metric": "reerr", "values": {"B": [None, 9]}}]
    (curve,) = build_plots(measurements_in(store(data, claims=claims, report=report)))
    assert [[each.solver for each in chart.series] for chart in curve.panels] == [["A", "B"], ["A", "C"]]
    assert curve.note.endswith("by a dotted line. Mind.")
    a, b, cross = draw(curve, default_styles("ABC")).axes[0].lines
    assert (cross.get_marker(), cross.get_ydata()[1]) == ("x", 9)
    assert a.get_xdata()[0] < 1 < b.get_xdata()[0], "equal curves are set apart"


def test_the_papers_method_stands_out_and_no_two_curves_look_alike(store):
    report = {"emphasis": "B", "styles": {"A": {"colour": "red"}, "B": {"colour": "red"}}}
    experiment = measurements_in(store({"A": [1], "B": [1]}, report=report)).experiment
    a, b = solver_styles(experiment, {"A": (0, 0, 0), "B": (1, 0, 0)}).values()
    assert (a.emphasised, b.emphasised, a.marker == b.marker) == (False, True, False)


def test_the_names_of_close_points_do_not_cover_each_other(plot):
    data = {f"solver {i}": [{"seconds": 1 + i / 99, "reerr": 1}] for i in range(6)}
    data |= {"far": [{"seconds": 99, "reerr": 9}], "near": [{"seconds": 0.01, "reerr": 0.1}]}
    (axes,) = draw(plot(data, kind="tradeoff"), default_styles(list(data))).axes
    boxes = [Text.get_window_extent(text) for text in axes.texts]
    assert (len(boxes), any(a.overlaps(b) for a, b in combinations(boxes, 2))) == (8, False)


def test_a_mean_over_the_last_iterations_lines_the_trials_up_at_their_ends(plot):
    def trial(errors):
        return {"trace": {"iteration": [*range(1, len(errors) + 1)], "seconds": errors, "reerr": errors}}

    data = {"A": [trial([1, 1e-2, 1e-4]), trial([9, 9, 1, 1e-4, 1e-8])]}
    (series,) = plot(data, traced=["reerr"], kind="convergence", statistic="mean", last=3).panels[0].series
    np.testing.assert_allclose([series.x, series.y], [[-2, -1, 0], [1, 1e-3, 1e-6]])


@pytest.mark.parametrize("kind", ["trace", "convergence"])
def test_a_figure_of_too_many_traces_says_so_without_a_false_total(plot, kind):
    trial = {"trace": {"iteration": [1, 2], "seconds": [1, 2], "reerr": [2, 1]}}
    drawn = plot([({"m": m}, {"A": [trial]}) for m in range(60)], traced=["reerr"], kind=kind)
    assert len(drawn.panels) == 48
    assert drawn.note.endswith("Only the first 48 panels are shown.")


def drawn(plot):
    return draw(plot, default_styles(["A", "B"])).axes[0]


def test_a_config_names_the_axes_and_sets_their_limits(plot):
    data = [({"s": s}, {"A": [10.0**-s]}) for s in (1, 4, 9)]
    assert drawn(plot(data)).get_xlabel() == "$s$"
    axes = drawn(plot(data, x_label="Size, $k$", y_label="", x_limits=[0, None], y_limits=[1e-6, 100]))
    assert (axes.get_xlabel(), axes.get_ylabel(), axes.get_xlim()[0]) == ("Size, $k$", "", 0)
    np.testing.assert_allclose(axes.get_ylim(), [1e-6, 100])
    assert axes.get_yticks().max() == pytest.approx(100)
    assert axes.lines[0].get_ydata()[-1] == 1e-9  # The curve leaves the frame, and does not run along it.


@pytest.mark.parametrize(
    ("keys", "font"), [({}, b"DejaVu"), ({"width": "column"}, b"Cmr10"), ({"font": "times"}, b"STIX")]
)
def test_the_font_is_the_chosen_one_for_any_label(plot, keys, font):
    labels = ["a_b <c> {d} \\e|$", "é ≤ – ‖ \u0301 😀 q=1/2"]
    _, pdf = render(plot({label: [1, 2] for label in labels}, kind="bars", **keys), default_styles(labels))
    assert font in pdf


@pytest.mark.parametrize(("planned", "warning"), [(2, []), (5, ["Unfinished: 4 of 10 solves"])])
def test_the_image_says_what_is_unfinished_and_whose_value_is_published(store, planned, warning):
    claim = {"metric": "reerr", "solver": "B", "value": 3}
    results = measurements_in(store({"A": [1, 2], "B": [3, 4]}, claims=[claim], planned=planned))
    texts = [each.get_text() for each in draw(next(build_plots(results)), default_styles("AB")).findobj(Text)]
    assert [text for text in texts if "Unfinished" in text] == warning
    assert "published (B)" in texts
