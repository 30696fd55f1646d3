"""The seeds of points, the keys of cells and the versions of metrics.

Each is a hash of everything that can change the result, and of nothing else.
"""

import hashlib
import inspect
import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from sparsebench._core.registry import Registry
from sparsebench.experiment.config.points import ProblemPoint
from sparsebench.experiment.fingerprint import sources
from sparsebench.experiment.fingerprint.sources import PACKAGE
from sparsebench.experiment.trial.components import Component, build_solver
from sparsebench.experiment.trial.task import Method, penalty_part_names
from sparsebench.experiment.user_code.user_file import UserFile
from sparsebench.losses.base import LOSSES
from sparsebench.metrics import METRICS
from sparsebench.penalties import Bounded, Grouped
from sparsebench.penalties.base import PENALTIES
from sparsebench.problems.base import GENERATORS
from sparsebench.solvers import Solver
from sparsebench.solvers.continuation import Continuation
from sparsebench.solvers.registry import SOLVERS
from sparsebench.solvers.time_limit import TimeLimited
from sparsebench.store.records import DATA
from sparsebench.tuning.recipe import STRUCTURE_KEYS
from sparsebench.tuning.rules import RULES

Dependencies = Mapping[str, str]
"""The fingerprints of files and the versions of libraries, by name."""

_SOLVING = PACKAGE / "experiment" / "trial" / "solving.py"
_CHOOSING_A_WEIGHT = [
    PACKAGE / name
    for name in ("experiment/trial/choosing.py", "tuning/recipe.py", "tuning/path.py", "solvers/weights.py")
]
_DISTRIBUTIONS = {"sklearn": "scikit-learn"}


def digest(*parts: Any) -> str:
    """Return a hash of values that JSON can hold. The order of a dict's keys makes no difference."""
    return hashlib.sha256(json.dumps(_canonical(parts), sort_keys=True).encode()).hexdigest()[:32]


def point_seed(seed: int, generator: Component, identity: Mapping[str, Any]) -> int:
    """Return the point's seed, which together with a trial's number decides the instance."""
    # The folder of a user's file is left out, so that moving the file keeps the instances.
    by_path = generator.code is None or isinstance(generator.code, UserFile)
    return int(digest(seed, Path(generator.name).name if by_path else generator.short_name, identity), 16)


def library_versions() -> dict[str, str]:
    return {name: import_module(name.lower()).__version__ for name in ("NumPy", "SciPy")}


def minor_versions() -> dict[str, str]:
    """Return NumPy's and SciPy's versions without the patch number, since a patch release keeps results."""
    return {name: ".".join(version.split(".")[:2]) for name, version in library_versions().items()}


@cache
def version_of(distribution: str) -> str | None:
    from importlib import metadata

    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None


_WRAPPERS = {"continuation": Continuation, "time_limit": TimeLimited}


class KeyBuilder:
    """Finds what each solve and metric of a plan depends on. Equal results are one object, stored once."""

    def __init__(self, imported: Mapping[str, Sequence[Path]]) -> None:
        """``imported`` holds, by component name, the further files that a probe found it to import."""
        self._imported = imported
        # Both are caches, since a plan may have many thousands of cells but has few distinct methods.
        self._known: dict[tuple[Any, ...], tuple[Dependencies, str]] = {}
        self._methods: dict[str, tuple[str, str | None]] = {}

    def of_solve(self, point: ProblemPoint, data_hash: str, method: Method) -> tuple[Dependencies, str]:
        """Return what can change this solve, and a hash of those dependencies and of its settings."""
        settings = json.dumps(method.settings(), sort_keys=True)
        if settings not in self._methods:
            self._methods[settings] = _settings_digest(method)
        settings_hash, rule = self._methods[settings]
        generator, solver = point.component, method.solver
        problem = generator.name, point.loss_type, repr(generator.loss_settings), data_hash
        penalty = method.penalty["name"], STRUCTURE_KEYS.isdisjoint(method.penalty)
        names = problem, solver.name, penalty, rule, tuple(_wrapping_options(solver))
        if names not in self._known:
            common = sources.library_code(files=[_SOLVING]) | minor_versions()
            data = {DATA: data_hash} if data_hash else {}
            merged = _merged([common, *self._problem_code(point), *self._method_code(method, rule), data])
            self._known[names] = merged, digest(merged)
        depends_on, code_hash = self._known[names]
        return depends_on, code_hash + settings_hash

    def of_metric(self, metric: Component) -> str:
        return digest(self._code(METRICS, metric), metric.short_name, metric.options)[:8]

    def _problem_code(self, point: ProblemPoint) -> Iterator[Dependencies]:
        yield self._code(GENERATORS, point.component)
        if loss := point.component.parts.get("loss"):
            yield self._code(LOSSES, loss)
            yield {"the loss": digest(point.component.loss_settings)[:16]}
        elif point.loss_type:
            yield entry_code(point.loss_type)

    def _method_code(self, method: Method, rule: str | None) -> Iterator[Dependencies]:
        solver = method.solver
        yield self._code(SOLVERS, solver)
        if not _is_solver_class(solver):
            yield sources.library_code(files=[PACKAGE / "solvers" / "function.py"])
        yield from (entry_code(_WRAPPERS[name]) for name in _wrapping_options(solver))
        yield self._code(PENALTIES, solver.parts.get("penalty") or Component(method.penalty["name"], {}))
        if not STRUCTURE_KEYS.isdisjoint(method.penalty):
            yield from map(entry_code, (Grouped, Bounded))
        if rule:
            yield sources.library_fingerprints(_CHOOSING_A_WEIGHT)
        if rule == "cv":
            yield sources.library_code(files=[PACKAGE / "tuning" / "cross_validation.py"])
        elif rule:
            yield self._code(RULES, solver.parts.get("rule") or Component(rule, {}))

    def _code(self, registry: Registry, component: Component) -> Dependencies:
        probed_files = self._imported.get(component.name, ()) if component.user_code() else ()
        imports = sources.imports_in(probed_files)
        own = [{file.name: sources.file_fingerprint(file)} for file in probed_files]
        code = component.code.depends_on() if component.code else entry_code(registry.load(component.name))
        return _merged([code, sources.library_code(imports), *own])


def _settings_digest(method: Method) -> tuple[str, str | None]:
    """Return a hash of the method's settings, and the name of the rule for its weight if it has one.

    An alias of a solver, or an option that is set to its default, does not change the hash.
    """
    solver = method.solver
    name = solver.name if isinstance(solver.code, UserFile) else ""
    options = solver.options
    if solver.code is None:
        name = SOLVERS.aliases.get(solver.name, solver.name)
        if SOLVERS.is_built_in(name):
            built = build_solver(replace(solver, options={k: options[k] for k in options.keys() - _WRAPPERS}))
            options = built.model_dump(mode="json", exclude_defaults=True) | _wrapping_options(solver)
    penalty = method.penalty
    if "penalty" not in solver.parts:
        defaults = inspect.signature(PENALTIES.load(penalty["name"])).parameters
        penalty = {
            key: value
            for key, value in penalty.items()
            if key not in defaults or value != defaults[key].default
        }
    rule = penalty_part_names(method.penalty)["rule"]
    is_rule = isinstance(rule, str) and ("rule" in solver.parts or rule in ("cv", *RULES.names()))
    return digest(name, options, penalty, method.x0), rule if is_rule else None


def _wrapping_options(solver: Component) -> dict[str, Any]:
    return {name: value for name in _WRAPPERS if (value := solver.options.get(name))}


def _is_solver_class(solver: Component) -> bool:
    found = None if solver.code else SOLVERS.load(solver.name)
    return isinstance(found, type) and issubclass(found, Solver)


def entry_code(entry: Any) -> Dependencies:
    """Return the dependencies of a registered function or class, which is built in or from a plugin."""
    module = sys.modules[inspect.unwrap(entry).__module__]
    required = {p: version_of(_DISTRIBUTIONS.get(p, p)) or "absent" for p in getattr(entry, "requires", ())}
    return {**_module_code(module.__name__, Path(module.__file__ or "").resolve()), **required}


@cache
def _module_code(module: str, file: Path) -> Dependencies:
    if file.is_relative_to(PACKAGE):
        return sources.library_code(files=[file])
    package, *inner = module.split(".")
    # The root is the folder from which the plugin's top-level package is imported.
    root = file.parents[len(inner) + 1 if file.name == "__init__.py" else len(inner)]
    own = {each: sources.parse_file(each) for each in sources.files_imported_by(file, root, package=package)}
    library = sources.library_code(each for parsed in own.values() for each in parsed.imports)
    return library | {each.relative_to(root).as_posix(): parsed.fingerprint for each, parsed in own.items()}


def _merged(parts: Iterable[Dependencies]) -> dict[str, str]:
    merged: dict[str, str] = {}
    for part in parts:
        for name, version in part.items():
            # A generator and a solver may come from one file, or from two of the same name.
            merged[name] = version if merged.get(name, version) == version else f"{merged[name]} {version}"
    return merged


def _canonical(value: Any) -> Any:
    """Return the value with whole floats as integers, since 1 and 1.0 are the same setting."""
    if isinstance(value, dict):
        return {key: _canonical(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_canonical(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value
