import io
import sys
import time

import pytest

from sparsebench._core import progress
from sparsebench._core.compiling import Compilation


class Scene:
    def __init__(self):
        self.now, self.compilation = 100.0, Compilation()

    def compile_for(self, seconds):
        self.compilation.record(begins=True)
        self.now += seconds
        self.compilation.record(begins=False)


@pytest.fixture
def scene(monkeypatch):
    scene = Scene()
    monkeypatch.setattr(time, "monotonic", lambda: scene.now)
    monkeypatch.setattr(progress, "COMPILATION", scene.compilation)
    return scene


@pytest.mark.parametrize(
    ("unit", "done", "remaining"), [("steps", 20, "0:00:48"), ("seconds", 42, "0:00:58")]
)
def test_an_estimate_leaves_compiling_out_but_a_budget_counts_it(scene, capsys, unit, done, remaining):
    with progress.progress_bar("work", unit) as update:
        scene.compile_for(30)
        scene.now += 12
        update(done, 100)
    assert f"work: {done} of 100 {unit}, about {remaining} remaining\n" in capsys.readouterr().err


def test_the_estimate_on_a_terminal_leaves_compiling_out(scene, monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    with progress.progress_bar("work", "steps") as update:
        update(1, 12)
        scene.compile_for(30)
        scene.now += 7
        update(2, 12)
    assert "0:01:10" in screen.getvalue()


def test_compiling_that_overlaps_counts_once_and_is_announced_once(scene, caplog):
    began = scene.compilation.clock()
    for begins in (True, True, False, False):
        scene.compilation.record(begins)
        scene.now += 5
    assert scene.compilation.clock() - began == 5
    assert [(each.name, each.message.split()[0]) for each in caplog.records] == [("sparsebench", "Compiling")]
