import os
import subprocess
import sys
from pathlib import Path

import pytest

import sparsebench

PACKAGE = Path(sparsebench.__file__).parent
HEADER = "from sparsebench.linalg.kernels.jit import njit, njit_on_demand\n"
CALLEE = HEADER + "from .constants import UNIT\n@njit(inner=True)\ndef f(): return {} * UNIT\n"
MIDDLE = HEADER + "from made import callee\n@njit('i8()', cache=True)\ndef g(): return callee.f()\n"
CALLER = HEADER + "from made.middle import g\n@njit_on_demand('i8()', cache=True)\ndef h(): return g()\n"


@pytest.fixture
def made(tmp_path):
    """A package in which each file's kernel calls the next one's."""
    folder = tmp_path / "made"
    folder.mkdir()
    files = {"__init__": "", "constants": "UNIT = 1", "callee": CALLEE.format(1), "middle": MIDDLE}
    for name, text in (files | {"caller": CALLER}).items():
        (folder / f"{name}.py").write_text(text)
    return folder


def answer_and_notices(made, before_the_call="pass"):
    script = f"from made.caller import h; {before_the_call}; print(h())"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(made.parent / "cache")}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=made.parent, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert all(line.startswith("Compiling") for line in done.stderr.splitlines()), done.stderr
    return int(done.stdout), len(done.stderr.splitlines())


@pytest.mark.slow
def test_a_cached_kernel_is_compiled_again_when_what_it_uses_changes(made):
    assert answer_and_notices(made) == (1, 1)
    (made / "unrelated.py").write_text("")
    assert answer_and_notices(made) == (1, 0)
    (made / "callee.py").write_text(CALLEE.format(22))
    assert answer_and_notices(made) == (22, 1)
    (made / "constants.py").write_text("UNIT = 100")
    assert answer_and_notices(made) == (2200, 1)
    assert len(list(made.parent.glob("cache/**/*.nbc"))) == 2  # Earlier versions are deleted.


@pytest.mark.slow
def test_an_edit_while_a_process_runs_does_not_cache_the_old_code_as_the_new(made):
    edit = f"import pathlib; pathlib.Path('made/callee.py').write_text({CALLEE.format(22)!r})"
    assert answer_and_notices(made, edit) == (1, 1)
    assert answer_and_notices(made) == (22, 1)


def test_every_kernel_uses_our_njit():
    texts = {file: file.read_text(encoding="utf-8") for file in PACKAGE.rglob("*.py")}
    kernels = [file for file, text in texts.items() if "@njit" in text or "@numba" in text]
    assert len(kernels) > 3
    assert not [file for file in kernels if "kernels.jit import njit" not in texts[file]]
