"""What runs inside a Dask worker. Each thread supervises a worker process, as the local runner does."""

import contextlib
import shutil
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from sparsebench.experiment.scheduling.saver import Arrival
from sparsebench.experiment.trial.task import Task
from sparsebench.experiment.workers.machine import describe_machine, workers_that_fit
from sparsebench.experiment.workers.pool import Pool
from sparsebench.experiment.workers.requirements import Data, Need
from sparsebench.store.records import DATA

_WATCH_SECONDS = 2.0


class Owner(NamedTuple):
    run: str
    client: str


class _Site:
    """One run's worker processes, and the copies of data files that it was sent."""

    def __init__(self) -> None:
        self.pool = Pool()
        self.machine = describe_machine()
        self.room = threading.Condition()
        self.running = 0
        self.copies: dict[str, Path] = {}
        """By the digest of the files in it."""


_sites: dict[str, _Site] = {}
_sites_lock = threading.Lock()


def vet(owner: Owner, needs: Sequence[Need]) -> tuple[str, list[str | None]]:
    """This host's name, and for each need why it is not met, if it is not."""
    site = _site_of(owner)
    return site.machine.host, [need.shortfall(site.pool) for need in needs]


def keep_copies(owner: Owner, need: Data, files: Mapping[str, bytes]) -> bool:
    """Whether the need is met with these files, which last as long as the run."""
    folder = _site_of(owner).copies[need.expected[DATA]] = Path(tempfile.mkdtemp(prefix="sparsebench-"))
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return need.is_met_by(folder)


def run_tasks(
    owner: Owner, bytes_each: float, tasks: Sequence[tuple[Task, Data | None]]
) -> list[Arrival] | None:
    """None if the data here have changed since they were vetted."""
    site = _site_of(owner)
    copies = [site.copies.get(data.expected[DATA]) if data else None for _, data in tasks]
    delivered: list[Arrival] = [site.machine]
    with site.room:
        site.room.wait_for(lambda: site.running < workers_that_fit(bytes_each))
        site.running += 1
    try:
        placed = [replace(task, copies=folder) for (task, _), folder in zip(tasks, copies, strict=True)]
        site.pool.run(placed, delivered.append)
    finally:
        with site.room:
            site.running -= 1
            site.room.notify_all()
    pairs = zip(tasks, copies, strict=True)
    return delivered if all(data is None or data.is_met_by(folder) for (_, data), folder in pairs) else None


def retire_workers(run: str) -> None:
    if site := _sites.get(run):
        site.pool.retire_idle()


def end_run(run: str) -> None:
    with _sites_lock:
        site = _sites.pop(run, None)
    if site is not None:
        site.pool.close()
        for folder in site.copies.values():
            shutil.rmtree(folder, ignore_errors=True)


def _site_of(owner: Owner) -> _Site:
    with _sites_lock:
        if owner.run not in _sites:
            _sites[owner.run] = _Site()
            _start_watching(owner)
        return _sites[owner.run]


def _start_watching(owner: Owner) -> None:
    """End the run's processes when its client leaves the scheduler, as it does when it is killed."""
    from distributed import get_client

    client = get_client()

    def watch() -> None:
        with contextlib.suppress(Exception):
            while owner.run in _sites and client.run_on_scheduler(_is_connected, owner.client):
                time.sleep(_WATCH_SECONDS)
        end_run(owner.run)

    threading.Thread(target=watch, daemon=True).start()


def _is_connected(client_id: str, dask_scheduler: Any) -> bool:
    return client_id in dask_scheduler.clients
