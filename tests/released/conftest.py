"""Earlier releases, taken from git, in which a test can run a script."""

import io
import os
import subprocess
import sys
import tarfile
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
RELEASES = ["c5c1eee", "ca49e79"]


@dataclass(frozen=True)
class Release:
    commit: str
    folder: Path

    def run(self, script, *arguments, cwd, compiled=False):
        """Run a script of this test folder with the release's package, and return what it prints."""
        # Most scripts need no compiled kernel, and compiling the release's takes half a minute.
        interpreted = {} if compiled else {"NUMBA_DISABLE_JIT": "1"}
        environment = {**os.environ, **interpreted, "PYTHONPATH": str(self.folder)}
        command = [sys.executable, Path(__file__).with_name(script), *arguments]
        done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout


@pytest.fixture(scope="session", params=RELEASES)
def release(request, tmp_path_factory):
    packed = subprocess.run(["git", "archive", request.param], cwd=ROOT, capture_output=True)
    if packed.returncode:
        pytest.skip("needs a clone with the project's history")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
        archive.extractall(folder, filter="data")
    return Release(request.param, folder)
