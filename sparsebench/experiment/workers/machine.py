"""Describing this machine for the store, and finding how many workers its memory can hold."""

import contextlib
import math
import os
import platform
import socket
from collections.abc import Iterator
from pathlib import Path

import psutil

from sparsebench import __version__
from sparsebench._core.errors import InputError
from sparsebench.experiment.planning.keys import version_of
from sparsebench.experiment.planning.plan import Plan
from sparsebench.experiment.workers.process import BLAS_THREADS
from sparsebench.solvers.registry import SOLVERS
from sparsebench.store.records import Machine

GIGABYTE = 1e9

_LIBRARIES = ("numpy", "scipy", "numba", "scikit-learn", "joblib", "skglm", "abess", "spgl1")
_INTERPRETER_BYTES = 0.25 * GIGABYTE
_CGROUPS = Path("/sys/fs/cgroup")
_CGROUP_VERSIONS = (
    ("", "memory.max", "memory.current", ""),
    ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)
"""For cgroups v2 and v1: the subfolder, the limit's file, the usage's file, and memory.stat's prefix."""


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


def bytes_per_worker(plan: Plan) -> float:
    """Estimate the bytes that one worker needs for the plan's largest instance.

    A solver's own arrays add half of the instance's size, and a solve that runs any user's or plugin's code
    also gets a private copy.
    """
    sizes = (
        planned.point.generator.memory() * (2.5 if planned.method.solver.is_user_code(SOLVERS) else 1.5)
        for planned in plan.work
        if planned.skip_reason is None
    )
    return _INTERPRETER_BYTES + max(sizes, default=0)


def workers_that_fit(bytes_each: float) -> int:
    """Return how many workers the free memory holds, but at least 1. Raise if even one can never fit."""
    total, free = _memory()
    if bytes_each > (process_limit := _process_limit()):
        raise InputError(
            f"one trial needs about {bytes_each / GIGABYTE:,.1f} GB of memory, but `ulimit` allows a process "
            f"{process_limit / GIGABYTE:,.1f} GB; raise that limit, or use a smaller problem or scale"
        )
    if bytes_each > total:
        raise InputError(
            f"one trial needs about {bytes_each / GIGABYTE:,.1f} GB of memory, "
            f"but this machine allows {total / GIGABYTE:,.1f} GB; use a smaller problem or scale"
        )
    return max(1, int(min(free / bytes_each, 10**6)))  # The cap turns an infinite ratio into a number.


def _memory() -> tuple[float, float]:
    """Return the bytes that this process may use, and how many of them are free."""
    if stated := os.environ.get("SPARSEBENCH_MEMORY_GB"):
        try:
            return float(stated) * GIGABYTE, float(stated) * GIGABYTE
        except ValueError:
            raise InputError(f"SPARSEBENCH_MEMORY_GB must be a number, not {stated!r}") from None
    system = psutil.virtual_memory()
    total, free = system.total, system.available
    for limit, used in _cgroups():
        total, free = min(total, limit), min(free, limit - used)
    return total, free


def _process_limit() -> float:
    """Return the bytes that ``ulimit -v`` and ``ulimit -d`` allow each process."""
    try:
        import resource
    except ImportError:
        return math.inf
    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return min((limit for limit in limits if limit != resource.RLIM_INFINITY), default=math.inf)


def _cgroups() -> Iterator[tuple[int, int]]:
    """Yield the memory limit and usage of each cgroup that holds this process, such as a container's."""
    groups = ["/"]
    with contextlib.suppress(OSError):
        groups += [line.split(":", 2)[2] for line in Path("/proc/self/cgroup").read_text().splitlines()]
    for group in {above for each in groups for above in (Path(each), *Path(each).parents)}:
        for root, limit_file, use_file, prefix in _CGROUP_VERSIONS:
            folder, used = Path(f"{_CGROUPS / root}{group}"), 0
            with contextlib.suppress(OSError, ValueError):
                used = int((folder / use_file).read_text())
                counts = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
                # The file cache counts as used, but the kernel frees it on demand.
                used -= sum(int(counts.get(prefix + name, 0)) for name in ("active_file", "inactive_file"))
            with contextlib.suppress(OSError, ValueError):
                yield int((folder / limit_file).read_text()), used


def _processor() -> str:
    with contextlib.suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
