"""Running tasks on a Dask cluster. Each Dask thread supervises a worker process, as the local runner does."""

import contextlib
import threading
import time
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from typing import Any

from sparsebench._errors import InputError, Unavailable, option
from sparsebench.experiment.execution.backends import Deliver
from sparsebench.experiment.execution.machine import describe_machine, workers_that_fit
from sparsebench.experiment.execution.pool import Closed, Pool
from sparsebench.experiment.execution.saver import Arrival
from sparsebench.experiment.planning.keys import digest, minor_versions
from sparsebench.experiment.trial.running import failed_all
from sparsebench.experiment.trial.sources import whole_library
from sparsebench.experiment.trial.task import Task

_CONNECT_SECONDS = 10
# Tasks wait at the scheduler, so that workers which join later find work.
_LEAST_IN_FLIGHT = 256
_WATCH_SECONDS = 2.0


class Cluster:
    def __init__(self, address: str, say: Callable[[str], None]) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise Unavailable(
                f"{option('scheduler')} needs Dask: install sparsebench with its 'cluster' extra"
            ) from None
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        if not self._client.nthreads():
            say(f"the scheduler at {address} has no workers yet; waiting for them")
        self._run_id = uuid.uuid4().hex
        self._bytes_each = 0.0
        self._closed = False

    def slots(self, bytes_each: float) -> int:
        self._bytes_each = bytes_each
        return max(_LEAST_IN_FLIGHT, 2 * sum(self._client.nthreads().values()))

    def run(self, tasks: Sequence[Task], deliver: Deliver) -> None:
        from distributed import KilledWorker

        delivered: list[Arrival]
        owner = (self._run_id, self._client.id)
        try:
            future = self._client.submit(
                _run_there, owner, _installation(), self._bytes_each, tasks, pure=False
            )
            delivered = future.result()
        except KilledWorker as error:
            message = f"each Dask worker that took this trial died: {error}"
            delivered = [answer for task in tasks for answer in failed_all(task, "crashed", message)]
        except InputError:
            raise
        except (Exception, CancelledError) as error:
            if self._closed:
                raise Closed from None
            raise InputError(f"the cluster failed ({error!r}). Stored rows are safe: run again") from None
        for item in delivered:
            deliver(item)

    def reset(self) -> None:
        finished, self._run_id = self._run_id, uuid.uuid4().hex
        with contextlib.suppress(Exception):  # a worker that cannot be told notices by itself
            self._client.run(_end_there, finished, on_error="ignore")

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self.reset()
            self._client.close()


def _installation() -> str:
    """Rows are keyed by the client's code and libraries, so a worker must have the same."""
    return digest(whole_library(), minor_versions())


class _Site:
    """One run's worker processes inside one Dask worker."""

    def __init__(self) -> None:
        self.pool = Pool()
        self.machine = describe_machine()
        self.room = threading.Condition()
        self.running = 0


_sites: dict[str, _Site] = {}
_sites_lock = threading.Lock()


def _run_there(owner: tuple[str, str], code: str, bytes_each: float, tasks: Sequence[Task]) -> list[Arrival]:
    with _sites_lock:
        if owner[0] not in _sites:
            _sites[owner[0]] = _Site()
            _start_watching(*owner)
        site = _sites[owner[0]]
    if code != _installation():
        raise InputError(f"{site.machine.host} has another sparsebench, NumPy or SciPy than this machine")
    delivered: list[Arrival] = [site.machine]
    with site.room:
        site.room.wait_for(lambda: site.running < workers_that_fit(bytes_each))
        site.running += 1
    try:
        site.pool.run(tasks, delivered.append)
    finally:
        with site.room:
            site.running -= 1
            site.room.notify_all()
    return delivered


def _end_there(run_id: str) -> None:
    with _sites_lock:
        site = _sites.pop(run_id, None)
    if site is not None:
        site.pool.close()


def _start_watching(run_id: str, client_id: str) -> None:
    """End the run's processes when its client leaves the scheduler, as it does when it is killed."""
    from distributed import get_client

    client = get_client()

    def watch() -> None:
        with contextlib.suppress(Exception):
            while run_id in _sites and client.run_on_scheduler(_is_connected, client_id):
                time.sleep(_WATCH_SECONDS)
        _end_there(run_id)

    threading.Thread(target=watch, daemon=True).start()


def _is_connected(client_id: str, dask_scheduler: Any) -> bool:
    return client_id in dask_scheduler.clients
