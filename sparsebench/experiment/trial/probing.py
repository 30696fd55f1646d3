"""Checking a user's code before a run: whether it loads, which penalties it takes, and what it imports."""

import dis
import inspect
from contextlib import suppress
from itertools import pairwise

from sparsebench._core.errors import InputError
from sparsebench._core.options import under
from sparsebench.experiment.trial.components import build_generator, build_loss, build_metric
from sparsebench.experiment.trial.failures import Failure
from sparsebench.experiment.trial.imports import files_for_keys
from sparsebench.experiment.trial.running import generate_instance
from sparsebench.experiment.trial.solving import Trial
from sparsebench.experiment.trial.task import Pairing, Probe, ProbeResults
from sparsebench.experiment.user_code.errors import InterpreterCrashed
from sparsebench.experiment.user_code.interpreters.solver import ProgramSolver
from sparsebench.experiment.user_code.namespaces import with_local_loss_class
from sparsebench.penalties import Penalty
from sparsebench.solvers import Solver
from sparsebench.solvers.function import FunctionSolver
from sparsebench.solvers.structure import check_unknown

_TYPE_CHECKS = {"hasattr", "getattr", "isinstance", "type", "AttributeError", "name"}
"""A function that uses one of these names may check which penalty it has before it reads an attribute."""


def run_probe(probe: Probe) -> ProbeResults:
    """Load and check the probe's component. Raise ``InputError`` for a mistake in the code or its options."""
    component, refused = probe.component, {}
    if probe.role == "instance":
        return _probe_instance(probe)
    if probe.role == "metric":
        build_metric(component)
    elif probe.role == "generator":
        build_generator(component)
        with under("loss"):
            build_loss(component)
    for name, pairing in probe.pairings.items():
        if reason := _refusal_reason(pairing):
            refused[name] = reason
    return ProbeResults({component.name: files_for_keys(component)}, refused)


def _probe_instance(probe: Probe) -> ProbeResults:
    try:
        instance = generate_instance(probe.component, Trial(probe.seed, 0))
    except BaseException:  # Its rows will say why.
        return ProbeResults()
    refused = {}
    for name, pairing in probe.pairings.items():
        with suppress(Exception, SystemExit):  # So will those of a solver that cannot be built.
            solver, penalty = pairing.method.built_solver(), pairing.method.recipe.template
            part = with_local_loss_class(instance)
            loss = (part.blocks or (part.loss,))[0]
            try:
                solver.check(type(loss), penalty)
                check_unknown(solver, penalty, loss.x_zeros())
                solver.check_parts(loss.absorb_weights())
            except InputError as error:
                refused[name] = str(error)
    has = frozenset(name for name in ("truth", "test", "picture") if getattr(instance, name) is not None)
    return ProbeResults({}, refused, {probe.component.kind: has} if probe.component.code else {})


def _refusal_reason(pairing: Pairing) -> str | None:
    """Return why the solver cannot take the pairing's loss and penalty, or None if it can."""
    with under("penalty"):
        penalty = pairing.method.recipe.template
    solver = pairing.method.built_solver()
    if isinstance(solver, ProgramSolver):
        try:
            solver.warm_up(loss=None, penalty=None)
        except (InputError, InterpreterCrashed) as error:
            raise InputError(Failure.of(error).summary) from None
    try:
        solver.check(pairing.loss or solver.losses[0], penalty)  # If the loss is unknown, any will do.
        solver.check_structures(pairing.x_structures | penalty.structures, penalty)
    except InputError as error:
        return str(error)
    return _missing_parameter(solver, penalty) if pairing.optional else None


def _missing_parameter(solver: Solver, penalty: Penalty) -> str | None:
    """Return a reason to refuse a function that reads an attribute which the penalty lacks.

    A plain function does not declare the penalties that it takes, so its bytecode is searched instead.
    """
    if not isinstance(solver, FunctionSolver):
        return None
    code = getattr(inspect.unwrap(solver.function), "__code__", None)
    if code is None or code.co_argcount < 2 or _TYPE_CHECKS & set(code.co_names):
        return None
    penalty_name = code.co_varnames[1]
    for load, access in pairwise(dis.get_instructions(code)):
        # Newer Pythons load two variables in one instruction.
        variable = load.argval[-1] if isinstance(load.argval, tuple) and load.argval else load.argval
        loads_penalty = load.opname.startswith(("LOAD_FAST", "LOAD_DEREF")) and variable == penalty_name
        reads_attribute = access.opname in ("LOAD_ATTR", "LOAD_METHOD")
        if loads_penalty and reads_attribute and not hasattr(penalty, access.argval):
            return f"{code.co_name} uses penalty.{access.argval}, which {type(penalty).__name__} lacks"
    return None
