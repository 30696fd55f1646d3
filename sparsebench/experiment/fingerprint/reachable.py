"""Finding the statements of a user's file on which one of its functions can depend."""

import ast
import sys
from collections.abc import Iterator

_REFLECTION = {
    "globals",
    "vars",
    "locals",
    "eval",
    "exec",
    "modules",
    "getmembers",
    "__dict__",
    "__name__",
    "__globals__",
}
"""Code that mentions one of these names can use a function without naming it."""
_WITHOUT_EFFECT = {*sys.stdlib_module_names, "numpy", "scipy", "sklearn", "pandas", "sparsebench"} - {
    "__future__"
}
"""Importing one of these packages does not change the results of other code."""


def reachable_statements(body: list[ast.stmt], entry: str) -> list[ast.stmt]:
    """Return a file's statements, without the plain functions and the imports that ``entry`` cannot use.

    A metric can thus share a file with a solver, and an edit to the metric reruns no solve. A statement is
    kept whenever there is doubt.
    """
    body = [each for statement in body if not _is_main_guard(statement) for each in _one_name_each(statement)]
    kept = [statement for statement in body if _name_bound(statement) is None]
    mentioned, waiting = {entry}, list(kept)
    while True:
        mentioned.update(word for statement in waiting for word in _names_mentioned(statement))
        waiting = [s for s in body if s not in kept and _name_bound(s) in mentioned]
        if not waiting:
            return body if mentioned & _REFLECTION else [s for s in body if s in kept]
        kept += waiting


def _is_main_guard(statement: ast.stmt) -> bool:
    if not isinstance(statement, ast.If) or statement.orelse:
        return False
    return ast.unparse(statement.test) == "__name__ == '__main__'"


def _one_name_each(statement: ast.stmt) -> list[ast.stmt]:
    """Split an import of several names into one statement for each name."""
    if isinstance(statement, ast.Import):
        return [ast.Import([alias]) for alias in statement.names]
    if isinstance(statement, ast.ImportFrom):
        return [ast.ImportFrom(statement.module, [alias], statement.level) for alias in statement.names]
    return [statement]


def _name_bound(statement: ast.stmt) -> str | None:
    """Return the name that the statement binds, if it has no other effect. Otherwise return None."""
    if isinstance(statement, ast.FunctionDef) and not statement.decorator_list:
        defaults = (*statement.args.defaults, *filter(None, statement.args.kw_defaults))
        calls = any(isinstance(node, ast.Call) for default in defaults for node in ast.walk(default))
        return None if calls else statement.name
    if isinstance(statement, ast.Import | ast.ImportFrom):
        alias = statement.names[0]
        module = alias.name
        if isinstance(statement, ast.ImportFrom):
            module = "." * statement.level + (statement.module or "")
        if alias.name != "*" and module.partition(".")[0] in _WITHOUT_EFFECT:
            return alias.asname or alias.name.partition(".")[0]
    return None


def _names_mentioned(statement: ast.stmt) -> Iterator[str]:
    for node in ast.walk(statement):
        if isinstance(node, ast.Name):
            yield node.id
        elif isinstance(node, ast.Attribute):
            yield node.attr
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value
