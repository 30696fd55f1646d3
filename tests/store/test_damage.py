import shutil

import pytest
from click.testing import CliRunner

import sparsebench
from sparsebench.cli import main

CONFIG = {
    "problem": {"generator": "gaussian_cs", "m": 12, "n": 20, "s": 2},
    "solvers": ["omp"],
    "trials": 200,
}
DAMAGE = {
    "truncated": lambda whole: whole[: len(whole) // 2],
    "overwritten": lambda whole: b"x" * len(whole),
    "holed": lambda whole: whole[:-40_000] + b"\xff" * 40_000,
}


def invoke(*arguments):
    return CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    config = CONFIG | {"name": "sound", "report": {"figures": []}}
    return sparsebench.run(config, tmp_path_factory.mktemp("runs"), jobs=1).folder


@pytest.fixture
def damaged(sound, tmp_path, request):
    shutil.copytree(sound, tmp_path / "sound")
    file = shutil.copytree(sound, tmp_path / "experiment") / "results.sqlite"
    file.write_bytes(DAMAGE[request.param](file.read_bytes()))
    return file


@pytest.mark.parametrize("damaged", DAMAGE, indirect=True)
def test_the_other_experiments_are_still_read(damaged, tmp_path):
    for command, status in (("report", 0), ("check", 1), ("export", 1)):
        done = invoke(command, tmp_path)
        assert (done.exit_code, "--force" in done.stderr, str(damaged) in done.stderr) == (status, True, True)
    assert done.stdout.count("converged") == 200
    with pytest.warns(UserWarning, match="left out"):
        assert sparsebench.load(tmp_path).experiments == ["sound"]


@pytest.mark.parametrize("damaged", ["truncated"], indirect=True)
def test_force_keeps_the_damaged_file_and_starts_anew(damaged, tmp_path):
    before = damaged.read_bytes()
    with pytest.raises(sparsebench.InputError, match="not a usable results store"):
        sparsebench.run(CONFIG, tmp_path)
    assert len(sparsebench.run(CONFIG, tmp_path, trials=2, force=True).frame()) == 2
    assert damaged.with_name("damaged-1.sqlite").read_bytes() == before


def test_a_wrong_folder_or_command_gets_advice_that_helps(sound, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(sound, "results/runs/sound")
    assert "are in results/runs/sound" in invoke("report", "sound").stderr
    assert "Did you mean 'sound'" in invoke("report", "results/runs/suond").stderr
    assert "Did you mean 'report'" in invoke("reprot").stderr
    assert "give just its name: cs_effect_of_m" in invoke("run", "configs/cs_effect_of_m.yaml").stderr
