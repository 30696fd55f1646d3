"""Print the public surface of whichever sparsebench is imported, as JSON. It runs under every release."""

import importlib
import inspect
import json
import re

import click
from click.testing import CliRunner

from sparsebench.cli import main
from sparsebench.problems.base import GENERATORS

try:
    from sparsebench.solvers.registry import SOLVERS
except ImportError:  # The first release kept the registry here.
    from sparsebench.solvers.api import SOLVERS

MODULES = ["", ".losses", ".penalties", ".problems", ".solvers", ".estimators", ".testing"]


def parameters(function):
    """Return each parameter's name, with its position if it can be given by position."""
    try:
        listed = inspect.signature(function).parameters.values()
    except ValueError:  # Exceptions have no signature.
        return []
    named = [each for each in listed if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
    by_position = [f"{each.name} at {k}" for k, each in enumerate(named) if each.kind != each.KEYWORD_ONLY]
    return [each.name for each in named] + by_position


def flags(command, path):
    yield from (f"{path} {flag}" for each in command.params for flag in (*each.opts, *each.secondary_opts))
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield f"{path} {name}"
            yield from flags(command.get_command(context, name), f"{path} {name}")


def surface():
    """Return what a program can name. Members of classes are public only where the manual lists them."""
    names, members = list(flags(main, "sparsebench")), {}
    for module in (importlib.import_module(f"sparsebench{suffix}") for suffix in MODULES):
        for name in module.__all__:
            entry, path = getattr(module, name), f"{module.__name__}.{name}"
            names += [path, *(f"{path}({each})" for each in (parameters(entry) if callable(entry) else ()))]
            if inspect.isclass(entry):
                for member in {*dir(entry), *getattr(entry, "__dataclass_fields__", ())}:
                    method = inspect.getattr_static(entry, member, None)
                    taken = parameters(method) if inspect.isfunction(method) else []
                    members.setdefault(member, []).extend(f"{path}.{member}({each})" for each in ["", *taken])
    for registry in (SOLVERS, GENERATORS):
        for name in registry.names():
            options = getattr(registry.load(name), "model_fields", ())
            names += [f"{registry.kind} {name} {option}" for option in ["", *options]]
    for kind in ("penalties", "metrics"):
        listed = CliRunner().invoke(main, ["list", kind], catch_exceptions=False).stdout
        names += [f"{kind} {name}" for name in re.findall(r"^ {0,2}([a-z]\w*)  ", listed, re.M)]
    return {"names": names, "members": members}


if __name__ == "__main__":
    print(json.dumps(surface()))
