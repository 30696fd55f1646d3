"""An output that cannot be written is named, and the status is 2."""

import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import sparsebench
from sparsebench.cli import main

pytestmark = pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is full")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outputs")
    config = {"problem": {"generator": "gaussian_cs", "m": 8, "n": 16, "s": 2}, "solvers": "omp"}
    sparsebench.run(config, folder / "runs", jobs=1)
    (folder / "t.csv").write_text("a,b,y\n" + "".join(f"{i},{i * i % 7},{2 * i + 0.5}\n" for i in range(20)))
    (folder / "file").touch()
    for suffix in ("csv", "npz", "png"):
        (folder / f"full.{suffix}").symlink_to("/dev/full")
    return folder


@pytest.mark.parametrize(
    "command",
    [
        "replay runs --solver omp --save file/x.npz",
        "replay runs --solver omp --save full.npz",
        "export runs --output file/x.csv",
        "export runs --output full.csv",
        "merge runs --out file/x",
        "new file/x",
        "fit t.csv --sparsity 1 --solver omp --coefficients full.csv",
        "fit t.csv --sparsity 1 --solver omp --predict t.csv --predictions full.csv",
        "fit t.csv --solver omp --plot full.png",
    ],
)
def test_a_file_is_named(folder, monkeypatch, command):
    monkeypatch.chdir(folder)
    result = CliRunner().invoke(main, command.split(), catch_exceptions=False)
    last = result.stderr.splitlines()[-1]
    assert (result.exit_code, last.startswith("error: cannot write")) == (2, True)
    assert command.split()[-1] in last


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_the_standard_output_is_named(folder, monkeypatch, unbuffered):
    monkeypatch.setenv("PYTHONUNBUFFERED", unbuffered)
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "sparsebench", "export", str(folder / "runs")]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "cannot write the standard output" in done.stderr
