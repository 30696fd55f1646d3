"""The former locations of classes that users' pickles can name.

A pickle refers to a class by its module and its name, even if both are private. Fitted estimators are
pickled, and a store holds pickles of functions that were passed from Python. When such a class moves or is
renamed, add it to ``MOVED``. If a field is renamed too, give the class a ``__setstate__`` that
calls ``rename_fields``.
"""

from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "data.coded_frames.CodedFrame": "data.encoding.frame_encoder.FrameEncoder",
    "data.codes.CategoryCode": "data.encoding.encoders.CategoryEncoder",
    "data.codes.NumberCode": "data.encoding.encoders.NumberEncoder",
    "data.coding.Coding": "data.encoding.table_encoder.TableEncoder",
    "data.gaps.Filling": "data.encoding.imputer.MeanImputer",
    "data.kinds.Categories": "data.encoding.column_types.CategoryType",
    "data.kinds.Dates": "data.encoding.column_types.DateType",
    "data.kinds.Numbers": "data.encoding.column_types.NumberType",
    "fitting.penalties.Chosen": "fitting.fitted_penalty.SelectedCardinality",
    "fitting.penalties.standardised": "fitting.fitted_penalty.mark_standardised",
    "fitting.recipe.Recipe": "fitting.model_search.hyperparameters.Hyperparameters",
}
"""The present location of each class by its former one, whose module no longer exists."""

MOVED_MODULES = {
    **{f"_{name}": f"_core.{name}" for name in ("described", "errors", "options")},
    **{
        f"solvers.greedy.{name}": f"solvers.thresholding.{name}"
        for name in ("aiht", "alps", "fhtp", "gpnp", "htp", "nhtp", "niht")
    },
}
"""The present name of each module that moved whole. A pickled subclass can name any function in these."""

_PREFIX = "sparsebench."


def rename_fields(state: dict[str, Any], **present_names: str) -> dict[str, Any]:
    """Return an object's pickled state, with each former name of a field replaced by its present name."""
    return {present_names.get(name, name): value for name, value in state.items()}


class FormerModules:
    """An import hook that supplies each former module, with the names that pickles may ask it for."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        is_former = name.startswith(_PREFIX) and (name[len(_PREFIX) :] in MOVED_MODULES or _classes_of(name))
        return ModuleSpec(name, self) if is_former else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if present := MOVED_MODULES.get(module.__name__.removeprefix(_PREFIX)):
            names = vars(import_module(_PREFIX + present))
            vars(module).update({name: value for name, value in names.items() if not name.startswith("__")})
        for name, location in _classes_of(module.__name__).items():
            home, _, present_name = location.rpartition(".")
            setattr(module, name, getattr(import_module(_PREFIX + home), present_name))


def _classes_of(module: str) -> dict[str, str]:
    """Return the present location of each class that the former module had, by the class's former name."""
    split = ((former.rpartition("."), present) for former, present in MOVED.items())
    return {name: present for (home, _, name), present in split if _PREFIX + home == module}
