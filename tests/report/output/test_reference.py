"""A reference holds its rows, from which it can be judged and drawn again."""

import lzma
from pathlib import Path

import pytest

import sparsebench

CONFIG = {
    "name": "small",
    "source": "DEMO, Table 1",
    "trials": 6,
    "problem": {"generator": "gaussian_cs", "m": 20, "n": 40, "s": 2},
    "solvers": ["omp", "sp"],
    "metrics": ["reerr"],
    "trace": ["reerr"],
    "report": {"figures": []},
    "claims": [{"metric": "reerr", "solver": "omp", "at_most": 1e-6}],
}


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    return sparsebench.run(CONFIG, tmp_path_factory.mktemp("runs"), jobs=1)


def test_its_rows_open_without_solutions_and_give_the_same_verdicts(ran, cli, tmp_path):
    assert cli("report", ran.folder, "--reference", tmp_path).exit_code == 0
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    copy = sparsebench.load(tmp_path)
    columns = ["solver", "trial", "status", "iterations", "reerr"]
    assert copy.frame()[columns].equals(ran.frame()[columns])
    assert copy.frame().seconds.tolist() == pytest.approx(ran.frame().seconds.tolist(), rel=1e-3)
    assert copy.traces().reerr.tolist() == pytest.approx(ran.traces().reerr.tolist(), rel=1e-4)
    assert copy.claims().equals(ran.claims())
    assert (copy.instance(trial=2).truth == ran.instance(trial=2).truth).all()
    with pytest.raises(sparsebench.InputError, match="is a reference"):
        copy.solution("omp")
    assert cli("check", tmp_path).exit_code == 0
    assert cli("report", ran.folder, "--reference", tmp_path).exit_code == 0
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before


@pytest.mark.slow
def test_it_names_no_host_and_no_folder(project, cli, tmp_path):
    project.write("mine.py", "def solve(loss, penalty):\n    raise ValueError(__file__)\n")
    project.write("c.yaml", "problem: {generator: gaussian_cs, m: 5, n: 9, s: 1}\nsolvers: omp\n")
    project.call("run", tmp_path / "c.yaml", "--with", f"{tmp_path}/mine.py:solve", "--out", "out", status=1)
    cli("report", tmp_path / "out", "--reference", tmp_path / "copy")
    content = lzma.decompress((tmp_path / "copy/c/results.sqlite.xz").read_bytes())
    assert b'File "mine.py", line 2' in content
    assert str(tmp_path).encode() not in content
    assert str(Path(sparsebench.__file__).parent).encode() not in content
    assert sparsebench.load(tmp_path / "copy").frame().host.isna().all()


def test_a_run_goes_on_from_its_rows(ran, cli, tmp_path, capsys):
    cli("report", ran.folder, "--reference", tmp_path / "copy")
    assert cli("merge", tmp_path / "copy", "--out", tmp_path / "more").exit_code == 0
    assert len(sparsebench.run(CONFIG, tmp_path / "more", trials=7, jobs=1).frame()) == 14
    assert "small: 2 rows to run" in capsys.readouterr().err


def test_keep_leaves_the_other_experiments_in_it(store, cli, tmp_path):
    for name in ("first", "second"):
        folder = store({"A": [1]}, name=name, report={"figures": []})
        cli("report", folder, "--reference", tmp_path / "copy", "--keep")
    assert sparsebench.load(tmp_path / "copy").experiments == ["first", "second"]
    assert "first.md" in (tmp_path / "copy/scorecard.md").read_text()


def test_a_damaged_run_keeps_its_copy(store, cli, tmp_path):
    folders = [store({"A": [1]}, name=name, report={"figures": []}) for name in ("first", "second")]
    cli("report", folders[0].parent, "--reference", tmp_path / "copy")
    (folders[0] / "results.sqlite").write_bytes(b"spoilt" * 1000)
    cli("report", folders[0].parent, "--reference", tmp_path / "copy")
    assert sparsebench.load(tmp_path / "copy").experiments == ["first", "second"]


def test_a_truncated_file_is_named_as_damaged(ran, cli, tmp_path):
    cli("report", ran.folder, "--reference", tmp_path)
    packed = tmp_path / "small/results.sqlite.xz"
    packed.write_bytes(packed.read_bytes()[:500])
    with pytest.raises(sparsebench.InputError, match=r"results\.sqlite\.xz: not a usable results store"):
        sparsebench.load(tmp_path)
