"""This machine: what to record about it, and how many workers its memory holds."""

import contextlib
import os
import platform
import socket
from collections.abc import Iterator
from pathlib import Path

import psutil

from sparsebench import __version__
from sparsebench._errors import InputError
from sparsebench.experiment.execution.process import BLAS_THREADS
from sparsebench.experiment.planning.keys import version_of
from sparsebench.store.records import Machine

GIGABYTE = 1e9

_LIBRARIES = ("numpy", "scipy", "numba", "scikit-learn", "joblib", "skglm", "abess", "spgl1")
_INTERPRETER_BYTES = 0.25 * GIGABYTE


def describe_machine() -> Machine:
    from threadpoolctl import threadpool_info

    versions = {"sparsebench": __version__, "python": platform.python_version()}
    versions |= {name: version for name in _LIBRARIES if (version := version_of(name))}
    blas = {
        f"{lib['internal_api']} {lib['version']}" for lib in threadpool_info() if lib["user_api"] == "blas"
    }
    versions["blas"] = ", ".join(sorted(blas))
    system = f"{platform.system()} {platform.machine()}"
    return Machine(socket.gethostname(), _processor(), os.cpu_count() or 1, system, BLAS_THREADS, versions)


def worker_memory(instance_bytes: int, copied: bool) -> float:
    """An instance, half as much again for a solver's own arrays, and the copy that a user's solver gets."""
    return _INTERPRETER_BYTES + instance_bytes * (2.5 if copied else 1.5)


def workers_that_fit(bytes_each: float) -> int:
    """At least one; raises if not even one can ever fit."""
    total, free = _memory()
    if bytes_each > total:
        raise InputError(
            f"one trial needs about {bytes_each / GIGABYTE:,.1f} GB of memory, "
            f"but this machine allows {total / GIGABYTE:,.1f} GB; use a smaller problem or scale"
        )
    return max(1, int(min(free / bytes_each, 10**6)))


def _memory() -> tuple[float, float]:
    """The bytes that this process may use, and those of them that are free."""
    if stated := os.environ.get("SPARSEBENCH_MEMORY_GB"):
        try:
            return (float(stated) * GIGABYTE,) * 2
        except ValueError:
            raise InputError(f"SPARSEBENCH_MEMORY_GB must be a number, not {stated!r}") from None
    system = psutil.virtual_memory()
    total = system.total
    for file in _cgroup_limits():
        with contextlib.suppress(OSError, ValueError):
            total = min(total, int(file.read_text()))
    return total, min(total, system.available)


def _cgroup_limits() -> Iterator[Path]:
    """The files that may limit this process: a container's, a batch job's, and those of the groups above."""
    groups = ["/"]
    with contextlib.suppress(OSError):
        groups += [line.split(":", 2)[2] for line in Path("/proc/self/cgroup").read_text().splitlines()]
    for group in {above for each in groups for above in (Path(each), *Path(each).parents)}:
        yield Path(f"/sys/fs/cgroup{group}/memory.max")
        yield Path(f"/sys/fs/cgroup/memory{group}/memory.limit_in_bytes")


def _processor() -> str:
    with contextlib.suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
