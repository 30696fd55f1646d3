"""Running tasks on a Dask cluster, each on a Dask worker that has proved that it can compute those rows."""

import contextlib
import threading
import time
import uuid
from collections.abc import Callable, Mapping, Sequence, Set
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from typing import Any

from sparsebench._core.errors import InputError, Unavailable, option
from sparsebench.experiment.planning.plan import Plan
from sparsebench.experiment.scheduling.batches import by_row
from sparsebench.experiment.trial.task import Task
from sparsebench.experiment.workers import node
from sparsebench.experiment.workers.backends import Deliver, Unplaced
from sparsebench.experiment.workers.pool import Closed
from sparsebench.experiment.workers.requirements import Data, Installation, Need, needs_by_key

MOST_SENT_BYTES = 20_000_000
"""A data set up to this size is sent to a Dask worker that lacks it."""

_CONNECT_SECONDS = 10
_LEAST_IN_FLIGHT = 256
"""Tasks wait here for a free thread, so that workers which join later find work."""
_WATCH_SECONDS = 0.5
_PATIENCE_SECONDS = 10.0
"""How long after a worker last came or went a task waits for one that is fit for it."""
_MOST_LOSSES = 10


class _Lost(Exception):
    """The Dask worker is gone, which says nothing about the solver."""


@dataclass(eq=False)
class _Member:
    address: str
    threads: int
    running: int = 0
    lacks: dict[Need, str] | None = None
    """Why it does not meet these needs; None until it has been vetted."""
    gone: threading.Event = field(default_factory=threading.Event)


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
        self._say, self._said = say, set[str]()
        self._owner = node.Owner(uuid.uuid4().hex, self._client.id)
        self._bytes_each = 0.0
        self._needs: Mapping[str, frozenset[Need]] = {}
        self._members: dict[str, _Member] = {}
        self._changed, self._changed_at = threading.Condition(), time.monotonic()
        self._closed = threading.Event()
        self._failure: Exception | None = None
        threading.Thread(target=self._watch, daemon=True).start()

    def slots(self, bytes_each: float) -> int:
        self._bytes_each = bytes_each
        return max(_LEAST_IN_FLIGHT, 2 * sum(self._client.nthreads().values()))

    def prepare(self, plans: Sequence[Plan]) -> None:
        needs = {key: own for plan in plans for key, own in needs_by_key(plan).items()}
        with self._changed:
            self._needs, self._members = needs, {}

    def run(self, tasks: Sequence[Task], deliver: Deliver) -> None:
        needs = {need for task in tasks for step in task.steps for need in self._needs[step.key]}
        with_data = [
            (t, next((n for n in self._needs[t.steps[0].key] if isinstance(n, Data)), None)) for t in tasks
        ]
        for _ in range(_MOST_LOSSES):
            if (member := self._claim(needs)) is None:
                return self._run_apart(tasks, needs, deliver)
            try:
                delivered = self._call(member, node.run_tasks, self._bytes_each, with_data)
            except _Lost:
                delivered = None
            with self._changed:
                member.running -= 1
                if delivered is None and self._members.get(member.address) is member:
                    del self._members[member.address]  # it is vetted anew if it is still there
                self._changed.notify_all()
            if delivered is not None:
                for arrival in delivered:
                    deliver(arrival)
                return None
        raise Unplaced(f"{_MOST_LOSSES} Dask workers in turn were lost while they ran trial {tasks[0].trial}")

    def reset(self) -> None:
        self._tell_all(node.retire_workers)

    def close(self) -> None:
        if not self._closed.is_set():
            self._closed.set()
            self._tell_all(node.end_run)
            self._client.close()

    def _tell_all(self, function: Callable[[str], None]) -> None:
        with contextlib.suppress(Exception):  # a worker that cannot be told notices by itself
            self._client.run(function, self._owner.run, on_error="ignore")

    def _run_apart(self, tasks: Sequence[Task], needs: Set[Need], deliver: Deliver) -> None:
        """No one worker is fit for all of these rows, but each row may find its own."""
        if len(rows := by_row(tasks)) == 1:
            with self._changed:
                reasons = {
                    why for m in self._members.values() for n, why in (m.lacks or {}).items() if n in needs
                }
            raise Unplaced(f"no Dask worker can compute some of the rows: {'; '.join(sorted(reasons)[:3])}")
        unplaced = None
        for row in rows:
            try:
                self.run([row], deliver)
            except Unplaced as error:
                unplaced = error
        if unplaced:
            raise unplaced

    def _claim(self, needs: Set[Need]) -> _Member | None:
        """A thread of a fit worker, once one is free; None if no worker is fit."""
        with self._changed:
            while True:
                self._check_open()
                members = self._members.values()
                fit = [m for m in members if m.lacks is not None and needs.isdisjoint(m.lacks)]
                if free := [member for member in fit if member.running < member.threads]:
                    chosen = min(free, key=lambda member: member.running / member.threads)
                    chosen.running += 1
                    return chosen
                settled = time.monotonic() > self._changed_at + _PATIENCE_SECONDS
                if members and not fit and settled and all(member.lacks is not None for member in members):
                    return None
                self._changed.wait(_WATCH_SECONDS)

    def _call(self, member: _Member, function: Callable[..., Any], *arguments: Any) -> Any:
        from distributed import KilledWorker

        try:
            future = self._client.submit(
                function, self._owner, *arguments, workers=[member.address], pure=False
            )
            while not member.gone.is_set():
                with contextlib.suppress(TimeoutError):
                    return future.result(_WATCH_SECONDS)
                self._check_open()
            future.cancel()
        except (KilledWorker, Closed):  # the latter may come from a Dask worker that is shutting down
            self._check_open()
        except InputError:
            raise
        except (Exception, CancelledError) as error:
            self._check_open()
            raise InputError(f"the cluster failed ({error!r}). Stored rows are safe: run again") from None
        raise _Lost

    def _check_open(self) -> None:
        if self._closed.is_set():
            raise Closed
        if self._failure:
            raise InputError(f"the cluster failed ({self._failure!r}). Stored rows are safe: run again")

    def _watch(self) -> None:
        """Keep up with the workers that come and go."""
        gone: dict[str, threading.Event] = {}
        try:
            while not self._closed.wait(_WATCH_SECONDS / 5):
                present = self._client.nthreads()
                with self._changed:
                    for address in gone.keys() - present.keys():
                        gone.pop(address).set()
                        self._members.pop(address, None)
                        self._changed_at = time.monotonic()
                    for address in present.keys() - self._members.keys() if self._needs else ():
                        event = gone.setdefault(address, threading.Event())
                        member = self._members[address] = _Member(address, present[address], gone=event)
                        self._changed_at = time.monotonic()
                        threading.Thread(target=self._vet, args=(member,), daemon=True).start()
        except Exception as error:
            self._failure = error

    def _vet(self, member: _Member) -> None:
        needs = list({need for each in self._needs.values() for need in each})
        host, lacks = member.address, {}
        try:
            host, shortfalls = self._call(member, node.vet, needs)
            lacks = {need: why for need, why in zip(needs, shortfalls, strict=True) if why}
            host = f"{host} ({member.address})"
            for need in [need for need in lacks if isinstance(need, Data) and self._send(member, need)]:
                self._say_once(f"{host} lacks {need.subject}, or has another; it was sent a copy")
                del lacks[need]
        except (_Lost, Closed):
            return
        except InputError as error:  # as when it has no sparsebench at all
            lacks = {need: str(error) for need in needs if isinstance(need, Installation)}
        lacks = {need: f"{host} gets no work that needs {need.subject}: {why}" for need, why in lacks.items()}
        for reason in lacks.values():
            self._say_once(reason)
        with self._changed:
            member.lacks = lacks
            self._changed.notify_all()

    def _send(self, member: _Member, need: Data) -> bool:
        files = need.files()
        if sum(file.stat().st_size for file in files) > MOST_SENT_BYTES:
            return False
        contents = self._client.scatter(
            [{f.name: f.read_bytes() for f in files}], workers=[member.address], hash=False
        )
        return bool(self._call(member, node.keep_copies, need, *contents))

    def _say_once(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            self._say(message)
