"""Trying users' code before a run: does it load, what does it take, and what does it import?"""

import dis
import inspect
import sys
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path

from sparsebench._core.errors import InputError
from sparsebench._core.options import under
from sparsebench.experiment.fingerprint.object_hash import module_file
from sparsebench.experiment.fingerprint.sources import files_beside, is_installed, parse_file
from sparsebench.experiment.trial.components import Component, build_generator, build_loss, build_metric
from sparsebench.experiment.trial.failures import Crashed
from sparsebench.experiment.trial.task import Pairing, Probe, Probed
from sparsebench.experiment.user_code.interpreters.solver import ProgramSolver
from sparsebench.experiment.user_code.namespaces import NAMESPACES
from sparsebench.experiment.user_code.user_file import UserFile, home_of
from sparsebench.penalties import Penalty
from sparsebench.solvers import Solver
from sparsebench.solvers.function import FunctionSolver

_LOOKS_FIRST = {"hasattr", "getattr", "isinstance", "type", "AttributeError", "name"}


def run_probe(probe: Probe) -> Probed:
    """Raises ``InputError`` for a mistake."""
    component, refused = probe.component, {}
    if probe.role == "metric":
        build_metric(component)
    elif probe.role == "generator":
        build_generator(component)
        with under("loss"):
            build_loss(component)
    for name, pairing in probe.pairings.items():
        if reason := _refusal(pairing):
            refused[name] = reason
    return Probed(_unseen_imports(component), refused)


def _refusal(pairing: Pairing) -> str | None:
    with under("penalty"):
        penalty = pairing.method.recipe.template
    solver = pairing.method.built_solver()
    if isinstance(solver, ProgramSolver):
        try:
            solver.warm_up(None, None)
        except (InputError, Crashed) as error:
            raise InputError(str(error).rpartition("\n")[2]) from None
    try:
        solver.check(pairing.loss or solver.losses[0], penalty)
    except InputError as error:
        return str(error)
    return _lacking_parameter(solver, penalty) if pairing.optional else None


def _lacking_parameter(solver: Solver, penalty: Penalty) -> str | None:
    """A function declares nothing, but one that reads ``penalty.s`` without looking first needs an s."""
    code = (
        getattr(inspect.unwrap(solver.function), "__code__", None)
        if isinstance(solver, FunctionSolver)
        else None
    )
    if code is None or code.co_argcount < 2 or _LOOKS_FIRST & set(code.co_names):
        return None
    for first, second in pairwise(dis.get_instructions(code)):
        loaded = first.argval[-1] if isinstance(first.argval, tuple) and first.argval else first.argval
        is_penalty = first.opname.startswith(("LOAD_FAST", "LOAD_DEREF")) and loaded == code.co_varnames[1]
        if (
            is_penalty
            and second.opname in ("LOAD_ATTR", "LOAD_METHOD")
            and not hasattr(penalty, second.argval)
        ):
            return f"{code.co_name} uses penalty.{second.argval}, which {type(penalty).__name__} lacks"
    return None


def _unseen_imports(component: Component) -> list[Path]:
    """The user's files beyond those beside it: loaded by now, or named in an import that is yet to run."""
    found, bundled = set(), set()
    for part in (part for part in component.with_parts() if part.code):
        assert part.code is not None
        part.code.load(part.namespace)
        loaded = {file for module in NAMESPACES.modules().values() if (file := module_file(module))}
        if isinstance(part.code, UserFile):
            home = home_of(part.code.file, part.code.sources)
            bundled |= {home / name for name, _ in part.code.sources}
        else:
            bundled |= part.code.files().keys()
        named = {
            name[0]
            for file in loaded
            if file.suffix == ".py"
            for level, name in parse_file(file).imports
            if not level
        }
        found |= loaded | {file for name in named - sys.modules.keys() for file in _files_of(name)}
    return sorted(found - bundled)


def _files_of(package: str) -> list[Path]:
    try:
        spec = find_spec(package)
    except (ImportError, ValueError):
        return []
    file = Path(spec.origin).resolve() if spec and spec.has_location and spec.origin else None
    if file is None or file.suffix != ".py" or is_installed(file):
        return []
    return files_beside(file, file.parents[file.name == "__init__.py"])
