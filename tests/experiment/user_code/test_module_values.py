"""Values that a script sets on its own modules reach the workers, and redo the rows that use them."""

import subprocess
import sys

import pytest

SCRIPT = """
import importlib, pathlib, threading
import numpy as np, sparsebench, settings

def solve(loss, penalty):
    return np.full(loss.n, settings.scaled() + settings.Limits.shift)

def first_entry():
    config = {"problem": {"generator": "gaussian_cs", "m": 4, "n": 6, "s": 6}, "solvers": [solve]}
    print(sparsebench.run(config, jobs=1).solution("solve")[0])

if __name__ == "__main__":
    first_entry()
    settings.STEP, settings.Limits.shift = 5.0, 0.5
    first_entry()
    settings.UNUSED = 2
    first_entry()
    file = pathlib.Path("settings.py")
    file.write_text(file.read_text().replace("STEP = 1.0", "STEP = 30.0"))
    first_entry()
"""


@pytest.mark.slow
def test_a_value_set_on_a_module_counts_until_its_file_is_edited(project):
    project.write(
        "settings.py",
        """
        import threading
        STEP = 1.0
        UNUSED, LOCK = 1, threading.Lock()
        class Limits:
            shift = 0.0
        def scaled():
            with LOCK:
                return 2 * STEP
        """,
    )
    project.write("script.py", SCRIPT)
    done = subprocess.run([sys.executable, "script.py"], cwd=project.folder, capture_output=True, text=True)
    assert done.stdout.split() == ["2.0", "10.5", "10.5", "60.0"], done.stderr
    assert done.stderr.count("1 rows to run") == 3
    assert "settings.py was edited after it was imported" in done.stderr
