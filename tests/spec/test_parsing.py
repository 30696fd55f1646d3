import re
from pathlib import Path

import pytest
import yaml

from sparsebench._core.options import OptionError
from sparsebench.spec.claims_config import parse_claims
from sparsebench.spec.papers import Citation
from sparsebench.spec.report_config import KnownNames, parse_report

METRICS = ["reerr", "fdr", "success", "seconds", "iterations"]
POINTS = [{"s": s, "noise": noise} for s in (5, 25) for noise in (0, 0.1)]


class NumberWithText(float):
    def __init__(self, text):
        self.text = text


def claims(**entry):
    return parse_claims([{"metric": "reerr", **entry}], ["A", "B"], POINTS, METRICS, [])


def test_the_documented_examples_parse():
    docs = Path(__file__).parents[2] / "docs"
    text = "".join((docs / page).read_text(encoding="utf-8") for page in ("report.md", "claims.md"))
    examples = map(yaml.safe_load, re.findall(r"```yaml\n(.*?)```", text, re.S))
    report, journal, first, _, listed, known = examples
    labels = ["GPNP", "PSNP", "PCSNP", "OMP", "SP", "IHT", "NL0R"]
    points = [{"s": 25, "noise": noise} for noise in (0, 0.05, 0.1)]
    parsed = parse_report(report["report"], KnownNames(labels, ["m"], METRICS, ["objective"]))
    assert [figure.kind for figure in parsed.figures] == ["curve", "trace"]
    parsed = parse_report(journal["report"], KnownNames(["mine"], ["m"], METRICS, []))
    assert parsed.styles["mine"].colour == "crimson"
    parsed = parse_claims(first["claims"] + listed["claims"], labels, points, METRICS, ["residual"])
    assert len(parsed) == 12
    parsed = parse_claims(known["claims"], labels, points, METRICS, [])
    assert [len(claim.known) for claim in parsed] == [0, 1, 1]


@pytest.mark.parametrize(
    ("entry", "band"),
    [
        ({"value": NumberWithText("0.050")}, (0.0495, 0.0505)),
        ({"value": NumberWithText("1.11e-3")}, (1.105e-3, 1.115e-3)),
        ({"value": "37.0%"}, (0.3695, 0.3705)),
        ({"value": 0}, (0, 0)),
        ({"value": 2, "tolerance": "10%"}, (1.8, 2.2)),
        ({"value": 2, "tolerance": 0.5}, (1.5, 2.5)),
        ({"value": 2, "factor": 2}, (1, 4)),
    ],
)
def test_tolerances(entry, band):
    (claim,) = claims(solver="A", **entry)
    assert (claim.low, claim.high) == pytest.approx(band)


def test_a_table_becomes_a_claim_per_printed_cell():
    parsed = claims(at={"s": 5}, values={"A": [1, 2], "B": [None, 4]}, differs={"B": "why"})
    assert [(c.solvers, c.at, c.value, c.cause) for c in parsed] == [
        (["A"], {"s": [5], "noise": [0]}, 1, ""),
        (["A"], {"s": [5], "noise": [0.1]}, 2, ""),
        (["B"], {"s": [5], "noise": [0.1]}, 4, "why"),
    ]


@pytest.mark.parametrize(
    ("entry", "path", "words"),
    [
        ({}, (0,), "needs one of"),
        ({"metric": "rerr", "value": 1}, (0, "metric"), "Did you mean 'reerr'"),
        ({"metric": "seconds", "at_most": 1}, (0, "metric"), "depend on the machine"),
        ({"value": 1, "solver": "a"}, (0, "solver"), "Did you mean 'A'"),
        ({"value": 1, "at": {"s": 7}}, (0, "at"), "5, 25"),
        ({"value": "big"}, (0, "value"), "must be a number"),
        ({"value": True}, (0, "value"), "must be a number"),
        ({"value": float("nan")}, (0, "value"), "finite"),
        ({"value": 1, "at_most": 2}, (0, "at_most"), "does not go with"),
        ({"at_least": 2, "at_most": 1}, (0, "at_least"), "must not exceed"),
        ({"values": {"A": [1]}}, (0, "values", "A"), "1 values for 4 points"),
        ({"values": {}}, (0, "values"), "at least one"),
        ({"order": ["A", "A"]}, (0, "order"), "none twice"),
        ({"trend": "increasing"}, (0, "over"), "must name"),
        ({"convergence": "linear"}, (0, "metric"), "traced metric"),
        ({"value": 1, "differs": True}, (0, "differs"), "in words"),
        ({"value": 1, "differs": {"cause": "why"}}, (0, "differs", 0, "cells", 0, "ours"), "required"),
        ({"value": 1, "differs": {"evidence": "so", "ours": 2}}, (0, "differs", 0, "evidence"), "needs the"),
        ({"value": 1, "solver": "A", "differs": {"solver": "B", "ours": 2}}, (0, "differs"), "none of this"),
        ({"value": 1, "differs": {"at": {"s": 7}, "ours": 2}}, (0, "differs"), "none of this"),
    ],
)
def test_a_bad_claim_names_its_key(entry, path, words):
    with pytest.raises(OptionError, match=words) as caught:
        claims(**entry)
    assert caught.value.path == path


@pytest.mark.parametrize(
    ("report", "path", "words"),
    [
        ([], (), "must be a mapping"),
        ({"table": []}, ("table",), "Did you mean 'tables'"),
        ({"figures": "curves"}, ("figures", 0, "kind"), "Did you mean 'curve'"),
        ({"figures": {"x": "q"}}, ("figures", 0, "x"), "unknown parameter"),
        ({"figures": "trace"}, ("figures", 0, "kind"), "`trace` key"),
        ({"figures": {"kind": "heatmap", "x": "s", "y": "s"}}, ("figures", 0, "y"), "differ from x"),
        ({"figures": {"groups": {"G": "a"}}}, ("figures", 0, "groups", "G"), "Did you mean 'A'"),
        ({"emphasis": "a"}, ("emphasis",), "Did you mean 'A'"),
        ({"tables": "differences"}, ("tables", 0, "reference"), "required"),
        ({"tables": {"statistic": "average"}}, ("tables", 0, "statistic"), "unknown statistic"),
    ],
)
def test_a_bad_report_names_its_key(report, path, words):
    with pytest.raises(OptionError, match=words) as caught:
        parse_report(report, KnownNames(["A"], ["s"], METRICS, []))
    assert caught.value.path == path


@pytest.mark.parametrize(
    ("source", "parts"),
    [("IReNA, Figure 1 (a, b)", ("IReNA", "Figure 1 (a, b)")), (" Mine ", ("Mine", "")), ("", ("", ""))],
)
def test_a_source_is_a_paper_and_a_part_of_it(source, parts):
    assert Citation.parse(source) == parts
