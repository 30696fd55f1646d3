"""Which statements of a user's file one of its functions can depend on."""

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
"""Code that mentions one of these can use a function without naming it."""
_WITHOUT_EFFECT = {*sys.stdlib_module_names, "numpy", "scipy", "sklearn", "pandas", "sparsebench"} - {
    "__future__"
}
"""Packages that change no other code's results by being imported."""


def reachable_statements(body: list[ast.stmt], entry: str) -> list[ast.stmt]:
    """A file's statements, less the plain functions and the libraries that ``entry`` has no way to use.

    So a metric can stand beside a solver, and an edit to it costs no solve. When in doubt, all is kept.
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
    if isinstance(statement, ast.Import):
        return [ast.Import([alias]) for alias in statement.names]
    if isinstance(statement, ast.ImportFrom):
        return [ast.ImportFrom(statement.module, [alias], statement.level) for alias in statement.names]
    return [statement]


def _name_bound(statement: ast.stmt) -> str | None:
    """The name that a statement binds, if that is all that it does."""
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
