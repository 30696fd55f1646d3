"""Seeds and row keys, as hashes of what decides them."""

import hashlib
import json
import sys
from collections.abc import Sequence
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from sparsebench._registry import Registry
from sparsebench.experiment.config.entries import Method
from sparsebench.experiment.config.points import ProblemPoint
from sparsebench.experiment.trial.components import Component
from sparsebench.experiment.trial.sources import (
    PACKAGE,
    code_digest,
    digest_files,
    imported_files,
    library_digest,
)
from sparsebench.metrics import all_metrics
from sparsebench.penalties.base import PENALTIES
from sparsebench.problems.base import GENERATORS
from sparsebench.solvers.api import SOLVERS


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(_canonical(parts), sort_keys=True).encode()).hexdigest()[:32]


def point_seed(seed: int, point: ProblemPoint) -> int:
    """With a trial's number, this alone decides an instance."""
    return int(digest(seed, Path(point.component.name).name, point.generator.identity()), 16)


def point_key(seed: int, point: ProblemPoint, data_files: Sequence[Path]) -> str:
    return digest(point_seed(seed, point), _code(GENERATORS, point.component), digest_files(data_files))


def method_key(method: Method) -> str:
    penalty = _registered_code(PENALTIES, method.penalty["name"])
    return digest(method.settings(), _code(SOLVERS, method.solver), penalty)


def judging_key(metrics: Sequence[str], traced: Sequence[str]) -> str:
    """What all rows of an experiment depend on: the metrics, the trial's own code and the libraries."""
    files = {_file_of(all_metrics()[name].measure) for name in (*metrics, *traced)}
    code = code_digest((PACKAGE / "experiment" / "trial" / "running.py", *sorted(files)))
    return digest(sorted(metrics), sorted(traced), code, version_of("numpy"), version_of("scipy"))


@cache
def version_of(distribution: str) -> str | None:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None


def _code(registry: Registry, component: Component) -> str:
    if component.code:
        return component.code.digest + library_digest()
    return _registered_code(registry, component.name)


@cache
def _registered_code(registry: Registry, name: str) -> str:
    entry = registry.load(name)
    file = _file_of(entry)
    libraries = [version_of("scikit-learn" if p == "sklearn" else p) for p in getattr(entry, "requires", ())]
    if file.is_relative_to(PACKAGE):
        return digest(code_digest((file,)), libraries)
    package, *inner = entry.__module__.split(".")
    root = file.parents[len(inner) + (file.name == "__init__.py")]
    return digest(digest_files(imported_files(file, root, package)), library_digest(), libraries)


def _file_of(entry: Any) -> Path:
    return Path(sys.modules[entry.__module__].__file__ or "").resolve()


def _canonical(value: Any) -> Any:
    """1 and 1.0 are the same setting."""
    if isinstance(value, dict):
        return {key: _canonical(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_canonical(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value
