"""Systems without POSIX's calls, file systems without locks, and homes that cannot be written."""

import errno
import os
import shutil
import subprocess
import sys

import pytest

from tests.experiment.paths import python_path_with
from tests.experiment.workers.test_faults import configure, hung_processes
from tests.project import is_gone, wait_until

AS_ON_WINDOWS = """
    import os, select, signal, subprocess, sys
    for name in ("fork", "killpg", "setsid", "getpgid", "setpgid", "register_at_fork"):
        delattr(os, name)
    del select.poll
    sys.modules["fcntl"] = None
    start = subprocess.Popen.__init__

    def checked(self, *arguments, **keywords):
        assert not any(map(keywords.get, ("pass_fds", "start_new_session", "preexec_fn", "process_group")))
        start(self, *arguments, **keywords)

    subprocess.Popen.__init__ = checked
    print("a greeting from the site")
"""
WITHOUT_LOCKS = """
    #define _GNU_SOURCE
    #include <errno.h>
    #include <sys/syscall.h>
    #include <unistd.h>
    int flock(int file, int how) { errno = CODE; return -1; }
    int fcntl(int file, int command, void *argument) {
        if (command >= 5 && command <= 7) { errno = CODE; return -1; }  /* F_GETLK, F_SETLK, F_SETLKW */
        return syscall(SYS_fcntl, file, command, argument);
    }
    int fcntl64(int file, int command, void *argument) { return fcntl(file, command, argument); }
"""


def kill_midway_and_resume(project, environment):
    configure(project, "gated", trials=7)
    gate = project.write("gate", "")
    run = project.start("run", "c.yaml", "--out", "out", "--no-report", "--jobs", 1, env=environment)
    try:
        pids = hung_processes(project)
        assert "another run is already using" in project.run(status=2, env=environment).stderr
        assert project.call("export", "out", env=environment).stdout.count("converged") == 5
    finally:
        run.kill()
        run.communicate()
    wait_until(lambda: all(map(is_gone, pids)), 30)
    gate.unlink()
    assert "2 rows to run" in project.run("--jobs", 1, env=environment).stderr


@pytest.mark.slow
def test_faults_are_rows_and_nothing_is_left_running_without_posix(project):
    site = project.write("site/sitecustomize.py", AS_ON_WINDOWS).parent
    environment = {**os.environ, "PYTHONPATH": python_path_with(site)}
    kill_midway_and_resume(project, environment)
    expected = {"hangs": "timeout", "segfault": "crashed", "good": "converged"}
    configure(project, *expected, trials=1)
    project.run("--timeout", 1, "--jobs", 1, status=1, env=environment)
    assert project.statuses() == {label: {status} for label, status in expected.items()}
    assert all(map(is_gone, hung_processes(project)))


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and a C compiler")
@pytest.mark.slow
def test_a_file_system_without_locks_is_read_and_written(project):
    source, environments = project.write("no_locks.c", WITHOUT_LOCKS), []
    for code in (errno.ENOLCK, errno.ENOSYS):
        library = project.folder / f"{code}.so"
        subprocess.run(["cc", "-shared", "-fPIC", f"-DCODE={code}", source, "-o", library], check=True)
        environments.append({**os.environ, "LD_PRELOAD": str(library)})
    kill_midway_and_resume(project, environments[0])
    project.run("--trials", 8, env=environments[1])
    assert project.call("export", "out", env=environments[1]).stdout.count("converged") == 8


@pytest.mark.slow
def test_kernels_compile_where_numba_finds_no_folder_for_its_cache(tmp_path):
    script = (
        "from sparsebench.linalg.kernels.ratio_prox import ratio_threshold as f; print(f.stats.cache_path)"
    )
    # Only the locator that needs NUMBA_CACHE_DIR is left, as when no other place can be written.
    environment = {
        **os.environ,
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
        "TMPDIR": str(tmp_path),
    }
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert done.stdout.startswith(str(tmp_path)), done.stderr
    assert not list(tmp_path.iterdir())
