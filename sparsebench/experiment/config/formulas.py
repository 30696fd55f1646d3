"""Formulas such as ``n/4`` that tie a value to a point's parameters. They are never executed as code."""

import ast
import math
import operator
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from sparsebench._core.errors import InputError, unknown_name
from sparsebench._core.options import under

_MAX_LENGTH = 200


def _snap(value: float) -> float:
    """Undo binary rounding, so that 0.07*100 is 7 and its ceiling is not 8."""
    nearest = round(value)
    return nearest if math.isclose(value, nearest, rel_tol=1e-12) else value


_OPERATORS: dict[type[ast.AST], Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "round": lambda value: math.floor(_snap(value + 0.5)),
    "floor": lambda value: math.floor(_snap(value)),
    "ceil": lambda value: math.ceil(_snap(value)),
    "sqrt": math.sqrt,
    "log": math.log,
    "min": min,
    "max": max,
}


@lru_cache(maxsize=1024)
def _parse(text: str) -> ast.expr | None:
    if len(text) > _MAX_LENGTH:
        return None
    try:
        return ast.parse(text.replace("$", "").strip(), mode="eval").body
    except (SyntaxError, ValueError):
        return None


@lru_cache(maxsize=1024)
def names_in(text: str) -> frozenset[str] | None:
    """Return the parameters that ``text`` refers to, or None if it is not arithmetic."""
    tree = _parse(text)
    if tree is None:
        return None
    nodes = list(ast.walk(tree))
    arithmetic = (ast.BinOp, ast.UnaryOp, ast.Call, ast.Name, ast.Constant, ast.Load, *_OPERATORS)
    if not all(isinstance(node, arithmetic) for node in nodes):
        return None
    called = [node.func for node in nodes if isinstance(node, ast.Call)]
    return frozenset(node.id for node in nodes if isinstance(node, ast.Name) and node not in called)


def evaluate(text: str, values: Mapping[str, Any]) -> Any:
    """Return the value of a formula. A bare name gives that parameter, whatever its type."""
    tree = _parse(text)
    if tree is None:
        raise InputError(f"{text!r} is not a formula")
    if isinstance(tree, ast.Name):
        return _look_up(tree.id, values)
    try:
        return _snap(_compute(tree, values))
    except (ArithmeticError, TypeError, ValueError) as error:
        raise InputError(f"cannot compute {text!r}: {error}") from None


def substitute(settings: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """Return ``settings`` with every formula that holds a ``$`` replaced by its value, at any depth."""
    resolved: dict[str, Any] = {}
    for key, setting in settings.items():
        with under(key):
            if isinstance(setting, dict):
                resolved[key] = substitute(setting, values)
            elif key == "tune" and isinstance(setting, list):
                resolved[key] = [substitute({key: each}, values)[key] for each in setting]
            elif isinstance(setting, str) and "$" in setting and names_in(setting):
                resolved[key] = evaluate(setting, values)
            else:
                resolved[key] = setting
    return resolved


def _look_up(name: str, values: Mapping[str, Any]) -> Any:
    if name not in values:
        raise InputError(unknown_name("parameter", name, values))
    return values[name]


def _compute(node: ast.expr, values: Mapping[str, Any]) -> float:
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name(id=name):
            return float(_look_up(name, values))
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_compute(left, values), _compute(right, values))
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_compute(operand, values))
        case ast.Call(ast.Name(id=name), arguments, []):
            if name not in _FUNCTIONS:
                raise InputError(unknown_name("function", name, _FUNCTIONS))
            return _FUNCTIONS[name](*(_compute(argument, values) for argument in arguments))
    raise InputError("only arithmetic is allowed")
