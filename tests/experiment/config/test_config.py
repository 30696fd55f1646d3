import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparsebench import InputError
from sparsebench.experiment.config.document import parse_document
from sparsebench.experiment.config.inheritance import find_config, shipped_configs
from sparsebench.experiment.config.settings import Config, ConfigSettings
from sparsebench.experiment.planning.plan import make_plan
from tests.project import SMALL

LQ = "solvers:\n  - name: psnp\n    penalty: {name: lq, q: %s, lam: %s}\n"
VALID = SMALL + "solvers: iht\n"


def plan_of(project, text, scale="paper"):
    return make_plan(Config.load(project.write("c.yaml", text)), scale)


def test_numbers_fractions_and_grids(project):
    cells = plan_of(project, SMALL + LQ % ("[0, 1/2, 2/3]", "1e-6")).cells
    assert [cell.solver for cell in cells] == ["psnp q=0", "psnp q=1/2", "psnp q=2/3"]
    assert cells[2].settings["penalty"] == {"name": "lq", "q": 2 / 3, "lam": 1e-6}


def test_a_config_from_a_western_windows_editor_is_read(project):
    file = project.folder / "c.yaml"
    file.write_bytes(f"# réglé\r\ntitle: Größe – 5 €\r\n{VALID}".encode("cp1252"))
    assert make_plan(Config.load(file)).experiment.title == "Größe – 5 €"


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_printed_float_reads_back(value):
    assert parse_document(None, f"x: [{value!r}]")["x"] == [value]


def test_ranges_ties_cases_and_variables(project):
    plan = plan_of(
        project,
        """
        problem: {generator: gaussian_cs, m: n/4, s: ceil($share*n)}
        cases: [{n: 100, $share: 0.07}, {n: 40, $share: 0.1}]
        sweep: {noise: {from: 0.1, to: 0.3, step: 0.1}}
        solvers: [{name: iht, penalty: {name: cardinality, s: 2*$s}, only: {noise: [0.1, 0.3]}}]
        """,
    )
    seen = [(c.point["m"], c.point["s"], c.point["noise"], c.settings["penalty"]["s"]) for c in plan.cells]
    assert seen == [(25, 7, 0.1, 14), (25, 7, 0.3, 14), (10, 4, 0.1, 8), (10, 4, 0.3, 8)]
    assert plan.experiment.axes == ["n", "share", "noise"]


def test_points_that_differ_in_a_variable_share_instances(project):
    plan = plan_of(project, SMALL + "sweep: {$w: [0.1, 0.2]}\n" + LQ % (0, "$w"))
    assert len({work.origin.seed for work in plan.work}) == 1
    assert [work.method.penalty["lam"] for work in plan.work] == [0.1, 0.2]


def test_scales_override_and_mark_the_papers_setting(project):
    text = """
        trials: 50
        problem: {generator: gaussian_cs, m: 12, n: 20}
        sweep: {s: [1, 2]}
        solvers: [iht, {name: iht, label: slow, max_iterations: 5}]
        scales:
          laptop: {trials: 9, sweep: {s: [2, 3]}, max_trials: {slow: 4}}
          smoke: {problem: {s: 1, n: 15}, labels: slow}
        """
    laptop = [(c.point["s"], c.trials, c.paper_setting) for c in plan_of(project, text, "laptop").cells]
    assert laptop == [(2, 9, True), (2, 4, True), (3, 9, False), (3, 4, False)]
    (smoke,) = plan_of(project, text, "smoke").cells
    assert (smoke.solver, smoke.point["n"], smoke.paper_setting) == ("slow", 15, False)


def test_a_stated_default_changes_no_seed(project):
    stated = VALID.replace("s: 2", "s: 2.0, noise: 0")
    assert plan_of(project, VALID).cells[0].key == plan_of(project, stated).cells[0].key


def test_merged_anchors(project):
    text = SMALL + "solvers:\n  - &a {name: iht, max_iterations: 7}\n  - {<<: *a, label: twin}\n"
    first, second = plan_of(project, text).cells
    assert first.settings == second.settings
    assert first.key != second.key


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_encodings_and_line_ends(project, encoding):
    file = project.folder / "c.yaml"
    file.write_bytes(f"title: λ über\n{VALID}".replace("\n", "\r\n").encode(encoding))
    assert make_plan(Config.load(file)).experiment.title == "λ über"


ALIAS_BOMB = "a0: &a0 [1,1,1,1,1,1,1,1,1]\n" + "".join(
    f"a{k}: &a{k} [{', '.join([f'*a{k - 1}'] * 9)}]\n" for k in range(1, 12)
)
MISTAKES = {
    "top key": (VALID + "trails: 3", r":3: trails: .*Did you mean 'trials'"),
    "repeat": (VALID + "seed: 1\nseed: 2", r":4: seed: repeated key, first given on line 3"),
    "solver": (SMALL + "solvers:\n  - iht\n  - psnpp", r":4: solvers\[1\].name: .*Did you mean 'psnp'"),
    "option": (SMALL + "solvers:\n  - name: iht\n    max_iteration: 3", r":4: .*'max_iterations'"),
    "generator": (VALID.replace("gaussian_cs", "gausian_cs"), r":1: problem.generator: .*'gaussian_cs'"),
    "parameter": (VALID + "sweep:\n  nois: [1]", r":4: sweep.nois: .*'noise'"),
    "metric": (VALID + "metrics:\n  - fdr\n  - rerr", r":5: metrics\[1\]: .*'reerr'"),
    "needless metric": (VALID + "metrics: tmse", r":3: .*needs held-out rows"),
    "s above n": (VALID + "sweep: {s: [2, 21]}", r":3: sweep.s: s = 21 .* n = 20"),
    "q": (SMALL + LQ % (1.5, 1), r":4: solvers\[0\].penalty.q: .*below 1"),
    "rule": (SMALL + LQ % (0, "psnp_c"), r":4: .*'psnp_cs'"),
    "missing lam": (VALID + "penalty: {name: l1}", r":3: penalty.lam: is required"),
    "pairing": (SMALL + "solvers: psnp", r":2: .*psnp cannot take the penalty Cardinality"),
    "labels": (SMALL + "solvers: [iht, iht]", r"used twice"),
    "true": (VALID + "trials: true", r":3: trials: must be a number"),
    "no trials": (VALID + "trials: 0", r":3: trials: .*greater than or equal to 1"),
    "rows": (VALID + "trials: 1e12", r":3: trials: .*limit"),
    "range": (VALID + "sweep: {noise: {from: 0, to: 1, step: 1e-12}}", r":3: sweep.noise: .*limit"),
    "many ranges": (
        VALID + f"sweep: {{{', '.join(f'$v{i}: {{from: 1, to: 1e5}}' for i in range(2000))}}}",
        r":3: sweep: .*200,000,000 values",
    ),
    "tuning rows": (
        SMALL + LQ % (0, "{tune: [1, 2], trials: 2e9}"),
        r"tuning has .* 4,000,000,000 rows",
    ),
    "still range": (VALID + "sweep: {noise: {from: 0, to: 1, step: 0}}", r"no values lie"),
    "twice": (VALID + "sweep: {s: [1, 1]}", r"occurs twice"),
    "fraction": (VALID.replace("m: 12", "m: n/3"), r"write round\(n/3\)"),
    "cycle": (VALID.replace("m: 12, n: 20", "m: n/2, n: 2*m"), r"tied to itself"),
    "code": (VALID.replace("12", "\"__import__('os').getpid()\""), r":1: problem.m: "),
    "power": (VALID.replace("12", "n**n**n**n"), r"cannot compute"),
    "tag": (VALID + "title: !!python/name:os.getpid", r":3: the tag"),
    "zero divisor": (VALID + "seed: 1/0", r":3: 1/0 divides by zero"),
    "other scale": (VALID + "scales:\n  smoke:\n    problem: {s: 99}", r":5: problem.s: .*scale smoke"),
    "errors of a regression": (
        VALID + "penalty: {name: l1, lam: {rule: cv, score: errors}}",
        r":3: .*two classes",
    ),
    "scale name": (VALID + "scales: {lapto: {}}", r"'laptop'"),
    "folder": (VALID + "name: ../up", r":3: name: .*cannot name a folder"),
    "no file": (SMALL + "solvers: absent.py:solve", r"no Python file"),
    "syntax": (VALID + "metrics: [fdr", r"not valid YAML"),
    "empty": ("", r"a config is a mapping"),
    "aliases": (ALIAS_BOMB, r"limit of 200,000"),
    "aliased text": (f"a: &a {'x' * 200_000}\nb: &b [{'*a, ' * 400}]\nc: [{'*b, ' * 400}]", r"limit"),
    "self": ("a: &a [*a]", r"contains itself"),
    "deep": ("a: " + "[" * 5000, r"nested deeper"),
    "size": ("#" * 1_000_001, r"limit for a config"),
}


@pytest.mark.parametrize(("text", "message"), MISTAKES.values(), ids=MISTAKES)
def test_a_mistake_is_named(project, text, message):
    with pytest.raises(InputError, match=rf"c\.yaml.*{message}"):
        plan_of(project, text)


JUNK = st.sampled_from(
    ["[]", "{}", "~", "-1", "x", "true", "1e999", "[[1]]", "{a: 1}", "[{a: [1]}]", "$q", "''"]
)
HOLES = [
    *(f"{VALID}{key}: %s" for key in ConfigSettings.model_fields if f"{key}:" not in VALID),
    *(VALID + f"scales: {{smoke: {{{key}: %s}}}}" for key in ("problem", "sweep", "solvers", "max_trials")),
    *(SMALL + f"solvers: [{{name: iht, {key}: %s}}]" for key in ("label", "penalty", "x0", "only")),
    SMALL + "solvers: %s",
    SMALL + LQ % (0, "%s"),
    SMALL + LQ % ("%s", 1),
    VALID + "sweep: {s: %s}",
    VALID + "penalty: {name: %s}",
    VALID.replace("gaussian_cs", "%s"),
    "solvers: iht\nproblem: %s",
]


@pytest.mark.parametrize("hole", HOLES)
@given(junk=JUNK)
def test_junk_anywhere_is_planned_or_refused_with_the_file_named(tmp_path_factory, hole, junk):
    file = tmp_path_factory.mktemp("junk") / "c.yaml"
    file.write_text(hole % junk)
    try:
        assert make_plan(Config.load(file)).cells
    except InputError as error:
        assert str(error).startswith(f"{file}:")


@pytest.mark.parametrize("name", shipped_configs())
def test_shipped_configs_are_valid_and_papers_have_claims(name):
    plan = make_plan(Config.load(find_config(name)), "smoke")
    assert plan.experiment.name == name
    assert "smoke" in plan.config.document["scales"]
    assert plan.experiment.claims or not any(word in plan.experiment.source for word in ("Table", "Figure"))
