import ast
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sparsebench

PACKAGE = Path(sparsebench.__file__).parent
KERNEL = (
    "from sparsebench.linalg.kernels.jit import njit\n{}\n@njit('i8()', cache=True)\ndef f(): return {}\n"
)


@pytest.mark.slow
def test_a_cached_kernel_is_compiled_again_when_one_that_it_calls_changes(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "sparsebench", ignore=shutil.ignore_patterns("__pycache__"))
    callee = tmp_path / "sparsebench/linalg/kernels/callee.py"
    importing = "from sparsebench.linalg.kernels.callee import f as g"
    (tmp_path / "caller.py").write_text(KERNEL.format(importing, "g()"))

    def answer_and_cache_hits():
        script = "from caller import f; print(f(), len(f.stats.cache_hits))"
        return subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True).split()

    callee.write_text(KERNEL.format("", 1))
    assert [answer_and_cache_hits(), answer_and_cache_hits()] == [["1", "0"], ["1", "1"]]
    callee.write_text(KERNEL.format("", 22))
    assert answer_and_cache_hits() == ["22", "0"]


def test_a_kernel_calls_into_no_other_file_than_the_shared_ones():
    """Only a change in those renews the cache."""
    texts = {file: file.read_text(encoding="utf-8") for file in PACKAGE.rglob("*.py")}
    kernels = [file for file, text in texts.items() if "@njit" in text]
    unshared = {file.stem for file in kernels if file.parent.name != "kernels"}
    assert len(unshared) > 3
    for file in kernels:
        assert "kernels.jit import njit" in texts[file], file
        for node in ast.walk(ast.parse(texts[file])):
            if isinstance(node, ast.ImportFrom):
                assert not unshared & {node.module.split(".")[-1], *(each.name for each in node.names)}, file
