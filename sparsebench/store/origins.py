"""Explains why two cells have different keys."""

from sparsebench.store.records import Cell, Origin

_SETTINGS = {"name": "the solver", "options": "its options", "penalty": "its penalty", "x0": "its start"}
_MOST_NAMED = 3


def describe_changes(
    first: Cell, first_origin: Origin | None, second: Cell, second_origin: Origin | None
) -> list[str]:
    """List what differs between two cells, in phrases such as "its options" or a file's name.

    A cell's ``Origin`` records the seed and the code behind its key. A store of format 1 has none.
    """
    found = [words for key, words in _SETTINGS.items() if first.settings.get(key) != second.settings.get(key)]
    if first_origin is None or second_origin is None:
        return found or ["the store's format" if first_origin or second_origin else "the code or the metrics"]
    if first_origin.seed != second_origin.seed:
        found.append("the seed")
    old, new = first_origin.depends_on, second_origin.depends_on
    changed = [name for name in new if name in old and old[name] != new[name]]
    if not changed and not found:  # Changed settings would already explain why other files are used.
        changed = sorted(old.keys() ^ new.keys())
    if len(changed) > _MOST_NAMED:
        changed[_MOST_NAMED - 1 :] = [f"{len(changed) - _MOST_NAMED + 1} more files"]
    return found + changed
