"""Checking whether a solver that keeps state between calls gives the same answers without that state.

Before a call of a user's Python solver, the worker's ``StateMonitor`` checks if earlier calls have changed
the solver's globals or attributes. If so, it reports a ``StatefulCall``. This check follows the run.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sparsebench._core.errors import option
from sparsebench.experiment.notices import say_about
from sparsebench.experiment.planning.plan import PlannedCell
from sparsebench.experiment.scheduling.open_experiment import OpenExperiment
from sparsebench.experiment.trial.task import Message, MetricSet, SolveStep, Task
from sparsebench.experiment.workers.backends import Backend
from sparsebench.store.records import Row
from sparsebench.store.solutions import unpack_vector

_RELATIVE_TOLERANCE = 1e-9


def warn_of_stateful_solvers(experiments: Sequence[OpenExperiment], backend: Backend) -> None:
    """Repeat a few stateful calls of each solver, imported afresh, and warn if an answer differs."""
    if any(experiment.saver.stateful_calls for experiment in experiments):
        backend.reset()
    for experiment in experiments:
        by_key = {planned.cell.key: planned for planned in experiment.plan.work}
        by_label: dict[str, list[tuple[PlannedCell, int]]] = {}
        for call in experiment.saver.stateful_calls:
            # All tuning candidates of a solver have one entry label, and so share one warning.
            by_label.setdefault(by_key[call.key].entry_label, []).append((by_key[call.key], call.trial))
        for label, calls in by_label.items():
            last = len(calls) - 1
            for planned, trial in (calls[position] for position in dict.fromkeys([last, last // 2, 0])):
                if _differs_without_state(planned, trial, experiment, backend):
                    say_about(
                        experiment.plan,
                        f"warning: {label} keeps state between calls, and answers trial {trial} differently "
                        f"in a fresh worker. Its rows depend on {option('jobs')} and on their order; "
                        "keep no state",
                    )
                    break


def _differs_without_state(
    planned: PlannedCell, trial: int, experiment: OpenExperiment, backend: Backend
) -> bool:
    key = planned.cell.key
    if (stored := experiment.store.solution(key, trial)) is None:
        return False
    # In a namespace of its own, the solver's modules are imported anew.
    solver = planned.method.solver.in_namespace(f"repeat of {key} {trial}")
    step = SolveStep(key, replace(planned.method, solver=solver), MetricSet())
    timeout, messages = experiment.backlog.options.timeout, list[Message]()
    task = Task(planned.point.component, planned.origin.seed, trial, (step,), timeout=timeout)
    backend.run([task], messages.append)
    repeated = next(message for message in messages if isinstance(message, Row)).solution
    if repeated is None:  # The stored call finished, so a failure or a timeout is a different answer too.
        return True
    x, repeated_x = unpack_vector(stored.x), unpack_vector(repeated.x)
    return bool(np.abs(x - repeated_x).max(initial=0) > _RELATIVE_TOLERANCE * np.abs(x).max(initial=0))
