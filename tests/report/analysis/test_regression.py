import numpy as np
import pytest

from scripts.mutate_solvers import MUTANTS, ROOT
from tests.project import SMALL


def spread(values, **extra):
    """One trial at each of several points, as at smoke scale."""
    return [({"noise": i / 10, "data": "x", **extra}, {"=A": [value]}) for i, value in enumerate(values)]


@pytest.mark.parametrize(
    ("metric", "before", "after", "fails"),
    [
        ("reerr", [1e-15] * 12, [1e-9] * 12, False),
        ("reerr", [2e-6] * 12, [3e-5] * 12, False),
        ("reerr", [0.05] * 12, [0.05001] * 12, False),
        ("reerr", [1e-15] * 3, [1e-15, 0.4, 1e-15], False),
        ("reerr", [1e-15, 1e-15, 0.4], [0.4, 0.4, 1e-15], False),
        ("reerr", [0.4] * 9, [1e-15] * 9, False),
        ("reerr", [1e-15] * 2, [1e-3] * 2, True),
        ("reerr", [0.05] * 8, [0.055] * 8, True),
        ("reerr", [0.05] * 2, [float("nan")] * 2, True),
        ("success", [1, 1, 1, 0, 0, 0], [0] * 6, True),
        ("success", [1] * 6, [1] * 5 + [0], False),
        ("psnr", [30, 30], [20, 20], True),
    ],
)
def test_noise_passes_and_a_weaker_solver_fails(store, cli, metric, before, after, fails):
    old, new = store(spread(before), [metric], out="old"), store(spread(after), [metric], out="new")
    result = cli("check", new, "--baseline", old)
    assert result.exit_code == fails
    assert (f"demo: =A: {metric} is worse" in result.stdout) == fails


def test_a_chaotic_solver_passes(store, cli):
    before, after = np.random.default_rng(0).random((2, 1, 300)) < 0.5
    old, new = (
        store({"A": list(before[0])}, ["success"], out="old"),
        store({"A": list(after[0])}, ["success"]),
    )
    assert cli("check", new, "--baseline", old).exit_code == 0


def test_single_trials_are_pooled_over_experiments(store, cli):
    for name in ("first", "second"):
        old, new = store({"A": [1e-9]}, name=name, out="old"), store({"A": [0.5]}, name=name)
    assert "first, second: A: reerr" in cli("check", new.parent, "--baseline", old.parent).stdout


def test_a_new_failure_is_a_regression_and_an_old_one_or_a_skip_is_not(store, cli):
    old = store(spread([1, 1, "error"]), out="old")
    assert cli("check", store(spread([1, "skipped", "error"])), "--baseline", old).exit_code == 0
    result = cli("check", store(spread([1, "crashed", "error"])), "--baseline", old)
    assert (result.exit_code, "1 of 3 trials newly fail" in result.stdout) == (1, True)


@pytest.mark.parametrize(
    ("name", "encoding"), [("a.csv", "utf-8-sig"), ("a.csv", "utf-16"), ("a.json", "utf-8")]
)
def test_an_exported_file_is_a_baseline_even_after_a_parameter_is_added(store, cli, tmp_path, name, encoding):
    file = tmp_path / name
    cli("export", store(spread([1e-9] * 4, flag=True, empty=None), out="old"), "--output", file)
    file.write_text(file.read_text(), encoding=encoding)
    same = cli("check", store(spread([1e-9] * 4, flag=True, empty=None, added=3)), "--baseline", file)
    assert (same.exit_code, "0 regressions in 4 paired trials" in same.stdout) == (0, True)
    assert cli("check", store(spread([0.5] * 4, flag=True)), "--baseline", file).exit_code == 1


def test_times_fail_only_on_request(store, cli):
    old, new = store({"A": [{"seconds": 1.0}]}, out="old"), store({"A": [{"seconds": 2.0}]})
    result = cli("check", new, "--baseline", old)
    assert (result.exit_code, "A 2.00" in result.stdout) == (0, True)
    assert cli("check", new, "--baseline", old, "--max-slowdown", 1.5).exit_code == 1
    assert cli("check", new, "--max-slowdown", 1.5).exit_code == 2


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"experiment,solver,trial,status\ndemo,B,0,converged\n", "nothing to compare"),
        (b"", "nothing to compare"),
        (b"experiment,solver,trial,status\ndemo,A,0\n", "line 2"),
        (b"experiment,solver,trial,status,reerr\ndemo,A,0,converged,low\n", "must be a number"),
        (b"experiment,solver,trial,status\ndemo,A,0,done\n", "unknown status"),
        (b"a,b\n1,2\n", "not from `sparsebench export`"),
        (b"[1, 2", "cannot read"),
        (b"\x89PNG\xff\xfe", "cannot read"),
    ],
)
def test_a_useless_baseline_is_an_error(store, cli, tmp_path, content, words):
    (tmp_path / "baseline").write_bytes(content)
    result = cli("check", store({"A": [1]}), "--baseline", tmp_path / "baseline")
    assert (result.exit_code, words in result.stderr) == (2, True)


def exported(path, **columns):
    rows = [f"demo,A,{trial},converged,{','.join(map(str, columns.values()))}" for trial in range(10)]
    path.write_text("\n".join([f"experiment,solver,trial,status,{','.join(columns)}", *rows]))
    return path


@pytest.mark.parametrize(
    ("before", "words"),
    [
        ({"iterations": 9, "reerr": 1e-8}, ""),
        ({"iterations": 5, "reerr": 1e-8}, "iterations is worse"),
        ({"iterations": 5, "reerr": 0.5}, ""),
        ({"iterations": 20, "reerr": 1e-8}, ""),
        ({"iterations": 11, "reerr": 1e-12}, "reerr is worse"),
    ],
)
def test_slower_convergence_and_an_early_stop_fail_but_better_answers_may_cost(
    store, cli, tmp_path, before, words
):
    result = cli("check", store({"A": [1e-8] * 10}), "--baseline", exported(tmp_path / "old.csv", **before))
    assert (result.exit_code, f"REGRESSION demo: A: {words}" in result.stdout) == (bool(words),) * 2


@pytest.mark.slow
def test_non_zeros_come_from_the_solutions(project, cli):
    for out, solver in (("old", "{name: gpnp, label: A}"), ("new", "{name: iht, label: A}")):
        s = {"old": 2, "new": 6}[out]
        project.write(
            "c.yaml",
            SMALL,
            f"trials: 8\nmetrics: seconds\nsolvers: {solver}\npenalty: {{name: cardinality, s: {s}}}",
        )
        project.run("--jobs", 1, out=out)
    result = cli("check", project.folder / "new", "--baseline", project.folder / "old")
    assert (result.exit_code, "nonzeros has risen" in result.stdout) == (1, True)


def test_every_mutant_still_fits_its_solver():
    edits = [mutant for mutant in MUTANTS if mutant.old]
    texts = [(ROOT / "sparsebench" / mutant.file).read_text(encoding="utf-8") for mutant in edits]
    assert [
        mutant.fault for mutant, text in zip(edits, texts, strict=True) if text.count(mutant.old) != 1
    ] == []
