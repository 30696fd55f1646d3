"""The command line. Each command imports what it needs when it runs, so that --help answers at once."""

import atexit
import gc
import io
import os
import sys
from importlib import import_module
from typing import Any

import click

from sparsebench import InputError, __version__
from sparsebench._core.errors import spelling_options, unknown_name

__all__ = ["main"]

BAD_INPUT = 2
INTERRUPTED = 130
_BROKEN_PIPE = 141
_COMMANDS = {
    "reproduce": "reproduce",
    "run": "run",
    "report": "report",
    "export": "export",
    "check": "check",
    "replay": "replay",
    "merge": "merge",
    "fit": "fit",
    "list": "listing",
    "data": "data",
    "new": "new",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        module = _COMMANDS[cmd_name]
        return getattr(import_module(f"{__name__}.{module}"), module)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if args[0] not in _COMMANDS and not args[0].startswith("-") and not ctx.resilient_parsing:
            ctx.fail(unknown_name("command", args[0], _COMMANDS))
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with spelling_options(as_flags=True):
                result = super().invoke(ctx)
            click.echo(nl=False)  # This flushes, so that a failure is reported here and not at exit.
            return result
        except BrokenPipeError:  # the reader, such as `head`, has what it wanted
            _discard_output()
            ctx.exit(_BROKEN_PIPE)
        except (InputError, OSError) as error:
            click.echo(f"error: {_describe(error)}", err=True)
            ctx.exit(BAD_INPUT)
        except KeyboardInterrupt:
            click.echo(
                "\ninterrupted; what was finished is kept, and the same command (less any --force) resumes",
                err=True,
            )
            ctx.exit(INTERRUPTED)


def _describe(error: InputError | OSError) -> str:
    """A failed write names no file. It was to the standard output if one more write to that fails too."""
    if isinstance(error, OSError) and error.filename is None:
        try:
            click.echo()
        except OSError:
            _discard_output()
            return f"cannot write the standard output: {error.strerror}"
    return str(error)


def _discard_output() -> None:
    """Python would otherwise fail once more, when it flushes at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="sparsebench", message="%(prog)s %(version)s")
def main() -> None:
    """Benchmark solvers for nonconvex sparse optimisation, and fit sparse models to your data."""
    # Loading NumPy and SciPy makes many objects and no garbage, as does leaving: both are quicker so.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # users' labels, on a terminal without UTF-8
