"""The warning that ``check`` and ``report`` give about rows from files that have changed since."""

from collections.abc import Mapping
from pathlib import Path

import click


def warn_of_changes(folder: Path, notices: Mapping[str, str]) -> None:
    """Print each experiment's notice. The shipped reference gets one line, as a user cannot run it again."""
    from sparsebench.store.reference import is_shipped, resolve_folder

    changed = {name: notice for name, notice in notices.items() if notice}
    if changed and is_shipped(resolve_folder(folder)):
        click.echo("note: these rows are from earlier code; `sparsebench reproduce` runs today's", err=True)
        return
    for name, notice in changed.items():
        click.echo(f"warning: {name}: {notice}", err=True)
