"""Whether kernels are being compiled: the user is told of it once, and estimates of time leave it out."""

import logging
import threading
import time
from collections.abc import Callable

_NOTICE = "Compiling numerical code for its first use, which takes some seconds."


class Compilation:
    """The compiling that this process does, or that its workers do."""

    def __init__(self) -> None:
        self.forward: Callable[[bool], None] | None = None
        """A worker sets this, to pass each change on to the runner."""
        self._lock = threading.Lock()
        self._under_way, self._is_announced = 0, False
        self._paused_at = self._paused_seconds = 0.0

    def record(self, begins: bool) -> None:
        """Note that compiling begins or ends. Several may be under way at once."""
        if self.forward:
            self.forward(begins)
            return
        with self._lock:
            if self._under_way:
                self._paused_seconds += time.monotonic() - self._paused_at
            self._paused_at = time.monotonic()
            self._under_way += 1 if begins else -1
            was_announced, self._is_announced = self._is_announced, True
        if not was_announced:  # Python prints a warning on standard error, unless logging has been set up.
            logging.getLogger("sparsebench").warning(_NOTICE)

    def clock(self) -> float:
        """Return the time in seconds, on a clock that stands still during compiling."""
        with self._lock:
            return (self._paused_at if self._under_way else time.monotonic()) - self._paused_seconds


COMPILATION = Compilation()
