"""Seeds, and the keys of solves and metrics: hashes of all that decides them, and of nothing else."""

import hashlib
import inspect
import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from sparsebench._core.registry import Registry
from sparsebench.experiment.config.points import ProblemPoint
from sparsebench.experiment.fingerprint import sources
from sparsebench.experiment.fingerprint.sources import PACKAGE
from sparsebench.experiment.trial.components import Component, build_solver
from sparsebench.experiment.trial.task import Method, named_parts
from sparsebench.experiment.user_code.user_file import UserFile
from sparsebench.losses.base import LOSSES
from sparsebench.metrics import METRICS
from sparsebench.penalties.base import PENALTIES
from sparsebench.problems.base import GENERATORS
from sparsebench.solvers import Solver
from sparsebench.solvers.continuation import Continuation
from sparsebench.solvers.registry import SOLVERS
from sparsebench.store.records import DATA
from sparsebench.tuning.rules import RULES

Dependencies = Mapping[str, str]
"""Files' fingerprints and libraries' versions, by name."""

_SOLVING = PACKAGE / "experiment" / "trial" / "solving.py"
_DISTRIBUTIONS = {"sklearn": "scikit-learn"}


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(_canonical(parts), sort_keys=True).encode()).hexdigest()[:32]


def point_seed(seed: int, generator: Component, identity: Mapping[str, Any]) -> int:
    """With a trial's number, this alone decides an instance."""
    by_path = generator.code is None or isinstance(generator.code, UserFile)
    return int(digest(seed, Path(generator.name).name if by_path else generator.own_name, identity), 16)


def library_versions() -> dict[str, str]:
    return {name: import_module(name.lower()).__version__ for name in ("NumPy", "SciPy")}


def minor_versions() -> dict[str, str]:
    """A patch release mends faults and keeps results, so it is no reason to solve again."""
    return {name: ".".join(version.split(".")[:2]) for name, version in library_versions().items()}


@cache
def version_of(distribution: str) -> str | None:
    from importlib import metadata

    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None


class Keys:
    """Works out what each solve of a plan depends on. Equal answers are one object, and are stored once."""

    def __init__(self, imported: Mapping[str, Sequence[Path]]) -> None:
        """``imported`` has, by a user's component's name, the further files that a probe saw it import."""
        self._imported = imported
        self._known: dict[tuple[Any, ...], tuple[Dependencies, str]] = {}
        self._methods: dict[str, tuple[str, str | None]] = {}

    def of_solve(self, point: ProblemPoint, data: str, method: Method) -> tuple[Dependencies, str]:
        """The files and libraries that can change this solve, and a hash of them and of its settings."""
        written = json.dumps(method.settings(), sort_keys=True)
        if written not in self._methods:
            self._methods[written] = _settings_digest(method)
        settings, rule = self._methods[written]
        generator, solver, loss = point.component, method.solver, point.loss_type
        stated = json.dumps(generator.stated_loss, sort_keys=True)
        continued = bool(solver.options.get("continuation"))
        names = (generator.name, loss, stated, data, solver.name, method.penalty["name"], rule, continued)
        if names not in self._known:
            penalty = solver.parts.get("penalty") or Component(method.penalty["name"], {})
            own_loss, own_rule = generator.parts.get("loss"), solver.parts.get("rule")
            parts = [
                sources.library_code(files=[_SOLVING]),
                self._code(GENERATORS, generator),
                self._code(LOSSES, own_loss) if own_loss else entry_code(loss) if loss else {},
                {"the loss": digest(generator.stated_loss)[:16]} if own_loss else {},
                self._code(SOLVERS, solver),
                {} if _is_solver_class(solver) else _function_code(),
                entry_code(Continuation) if continued else {},
                self._code(PENALTIES, penalty),
                _tuning_code(rule == "cv") if rule else {},
                self._code(RULES, own_rule or Component(rule, {})) if rule and rule != "cv" else {},
                minor_versions(),
                {DATA: data} if data else {},
            ]
            joined = _joined(parts)
            self._known[names] = joined, digest(joined)
        depends_on, code = self._known[names]
        return depends_on, code + settings

    def of_metric(self, metric: Component) -> str:
        return digest(self._code(METRICS, metric), metric.own_name, metric.options)[:8]

    def _code(self, registry: Registry, component: Component) -> Dependencies:
        further = self._imported.get(component.name, ()) if component.codes() else ()
        imports = [
            each for file in further if file.suffix == ".py" for each in sources.parse_file(file).imports
        ]
        own = [{file.name: sources.file_fingerprint(file)} for file in further]
        code = component.code.depends_on() if component.code else entry_code(registry.load(component.name))
        return _joined([code, sources.library_code(imports), *own])


def _settings_digest(method: Method) -> tuple[str, str | None]:
    """A hash in which an alias or a stated default makes no difference; and the rule for the weight."""
    solver = method.solver
    name, options = solver.name if isinstance(solver.code, UserFile) else "", solver.options
    if solver.code is None:
        name = SOLVERS.aliases.get(solver.name, solver.name)
        if SOLVERS.is_built_in(name):
            plain = build_solver(solver.with_options(continuation=False))
            options = plain.model_dump(mode="json", exclude_defaults=True)
            options |= {"continuation": True} if solver.options.get("continuation") else {}
    penalty = method.penalty
    if "penalty" not in solver.parts:
        defaults = inspect.signature(PENALTIES.load(penalty["name"])).parameters
        penalty = {
            key: value for key, value in penalty.items() if key == "name" or value != defaults[key].default
        }
    rule = named_parts(method.penalty)["rule"]
    is_rule = isinstance(rule, str) and ("rule" in solver.parts or rule in ("cv", *RULES.names()))
    return digest(name, options, penalty, method.x0), rule if is_rule else None


def _is_solver_class(solver: Component) -> bool:
    found = None if solver.code else SOLVERS.load(solver.name)
    return isinstance(found, type) and issubclass(found, Solver)


def _function_code() -> Dependencies:
    return sources.library_code(files=[PACKAGE / "solvers" / "function.py"])


def _tuning_code(cross_validates: bool) -> Dependencies:
    tuning = PACKAGE / "tuning"
    search = sources.library_code(files=[tuning / "cross_validation.py"] * cross_validates)
    files = [tuning / "recipe.py", tuning / "path.py", PACKAGE / "solvers" / "weights.py"]
    return {**sources.library_fingerprints(files), **search}


def entry_code(entry: Any) -> Dependencies:
    """Of a registered function or class: built in, or from an installed package."""
    module = sys.modules[inspect.unwrap(entry).__module__]
    required = {p: version_of(_DISTRIBUTIONS.get(p, p)) or "absent" for p in getattr(entry, "requires", ())}
    return {**_module_code(module.__name__, Path(module.__file__ or "").resolve()), **required}


@cache
def _module_code(module: str, file: Path) -> Dependencies:
    if file.is_relative_to(PACKAGE):
        return sources.library_code(files=[file])
    package, *inner = module.split(".")
    root = file.parents[len(inner) + (file.name == "__init__.py")]
    own = {each: sources.parse_file(each) for each in sources.files_beside(file, root, package=package)}
    library = sources.library_code(each for parsed in own.values() for each in parsed.imports)
    return library | {each.relative_to(root).as_posix(): parsed.fingerprint for each, parsed in own.items()}


def _joined(parts: Iterable[Dependencies]) -> dict[str, str]:
    joined: dict[str, str] = {}
    for part in parts:
        for name, version in part.items():
            # A generator and a solver may come from one file, or from two of the same name.
            joined[name] = version if joined.get(name, version) == version else f"{joined[name]} {version}"
    return joined


def _canonical(value: Any) -> Any:
    """1 and 1.0 are the same setting."""
    if isinstance(value, dict):
        return {key: _canonical(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_canonical(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value
