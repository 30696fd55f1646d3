"""The functions that ``cluster.py`` calls on a Dask worker.

Each Dask thread supervises a worker process of our own, just as a thread of a local run does.
"""

import contextlib
import shutil
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from sparsebench.experiment.trial.task import Message, Task
from sparsebench.experiment.workers.machine import describe_machine, workers_that_fit
from sparsebench.experiment.workers.pool import Pool
from sparsebench.experiment.workers.requirements import DataRequirement, Requirement
from sparsebench.store.records import DATA

_WATCH_SECONDS = 2.0


class RunId(NamedTuple):
    """The id of a run, and the id of the Dask client that started it."""

    run: str
    client: str


class _RunResources:
    """One run's worker processes on this Dask worker, and the copies of data files that it was sent."""

    def __init__(self) -> None:
        self.pool = Pool()
        self.machine = describe_machine()
        self.slot_freed = threading.Condition()
        self.running = 0
        self.data_copies: dict[str, Path] = {}
        """The folder of each copied data set, by the hash of its files."""


_resources: dict[str, _RunResources] = {}
_resources_lock = threading.Lock()


def check_requirements(run_id: RunId, requirements: Sequence[Requirement]) -> tuple[str, list[str | None]]:
    """Return this host's name and, for each requirement, why it is not met or else None."""
    resources = _resources_of(run_id)
    return resources.machine.host, [requirement.why_unmet(resources.pool) for requirement in requirements]


def keep_data_copies(run_id: RunId, requirement: DataRequirement, files: Mapping[str, bytes]) -> bool:
    """Keep these data files until the run ends, and return whether they meet the requirement."""
    folder = Path(tempfile.mkdtemp(prefix="sparsebench-"))
    _resources_of(run_id).data_copies[requirement.expected[DATA]] = folder
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return requirement.is_met_by(folder)


def run_tasks(
    run_id: RunId, bytes_each: float, tasks: Sequence[tuple[Task, DataRequirement | None]]
) -> list[Message] | None:
    """Run the tasks, each given with the data that it needs, and return all their messages.

    Return None if a data file here has changed since it was checked.
    """
    resources = _resources_of(run_id)
    folders = [resources.data_copies.get(data.expected[DATA]) if data else None for _, data in tasks]
    delivered: list[Message] = [resources.machine]
    with resources.slot_freed:
        resources.slot_freed.wait_for(lambda: resources.running < workers_that_fit(bytes_each))
        resources.running += 1
    try:
        placed = [replace(task, data_copies=folder) for (task, _), folder in zip(tasks, folders, strict=True)]
        resources.pool.run(placed, delivered.append)
    finally:
        with resources.slot_freed:
            resources.running -= 1
            resources.slot_freed.notify_all()
    pairs = zip(tasks, folders, strict=True)
    return delivered if all(data is None or data.is_met_by(folder) for (_, data), folder in pairs) else None


def retire_workers(run: str) -> None:
    """Stop the run's idle worker processes."""
    if resources := _resources.get(run):
        resources.pool.retire_idle()


def end_run(run: str) -> None:
    """Stop all of the run's worker processes, and delete its copies of data files."""
    with _resources_lock:
        resources = _resources.pop(run, None)
    if resources is not None:
        resources.pool.close()
        for folder in resources.data_copies.values():
            shutil.rmtree(folder, ignore_errors=True)


def _resources_of(run_id: RunId) -> _RunResources:
    with _resources_lock:
        if run_id.run not in _resources:
            _resources[run_id.run] = _RunResources()
            _start_watching(run_id)
        return _resources[run_id.run]


def _start_watching(run_id: RunId) -> None:
    """End the run when its client leaves the scheduler, which also happens if the client is killed."""
    from distributed import get_client

    client = get_client()

    def watch() -> None:
        with contextlib.suppress(Exception):
            while run_id.run in _resources and client.run_on_scheduler(_is_connected, run_id.client):
                time.sleep(_WATCH_SECONDS)
        end_run(run_id.run)

    threading.Thread(target=watch, daemon=True).start()


def _is_connected(client_id: str, dask_scheduler: Any) -> bool:
    return client_id in dask_scheduler.clients
