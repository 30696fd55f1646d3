"""Checking whether a solver that keeps state between calls gives the same answers without that state."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sparsebench._core.errors import option
from sparsebench.experiment.notices import say_about
from sparsebench.experiment.planning.plan import PlannedCell
from sparsebench.experiment.scheduling.open_experiment import OpenExperiment
from sparsebench.experiment.trial.task import Message, MetricSet, SolveStep, StatefulCall, Task
from sparsebench.experiment.workers.backends import Backend
from sparsebench.store.records import Row
from sparsebench.store.solutions import unpack_vector

_MAX_REPEATS = 3
_RELATIVE_TOLERANCE = 1e-9


def warn_of_stateful_solvers(experiments: Sequence[OpenExperiment], backend: Backend) -> None:
    """Repeat a few of each stateful solver's calls as first calls, and warn if an answer differs."""
    if any(experiment.saver.stateful_calls for experiment in experiments):
        backend.reset()
    for experiment in experiments:
        by_key = {planned.cell.key: planned for planned in experiment.plan.work}
        by_label: dict[str, list[StatefulCall]] = {}
        for call in experiment.saver.stateful_calls:
            by_label.setdefault(by_key[call.key].entry_label, []).append(call)
        for label, calls in by_label.items():
            for position in dict.fromkeys(np.linspace(len(calls) - 1, 0, _MAX_REPEATS).astype(int)):
                call = calls[position]
                if _differs_without_state(by_key[call.key], call.trial, experiment, backend):
                    say_about(
                        experiment.plan,
                        f"warning: {label} keeps state between calls, and answers trial {call.trial} "
                        f"differently in a fresh worker. Its rows depend on {option('jobs')} and on their "
                        "order; keep no state",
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
    timeout = experiment.backlog.options.timeout
    messages: list[Message] = []
    backend.run(
        [Task(planned.point.component, planned.origin.seed, trial, (step,), {}, timeout)], messages.append
    )
    repeated = next(message for message in messages if isinstance(message, Row)).solution
    if repeated is None:
        return True
    x, repeated_x = unpack_vector(stored.x), unpack_vector(repeated.x)
    return bool(np.abs(x - repeated_x).max(initial=0) > _RELATIVE_TOLERANCE * np.abs(x).max(initial=0))
