"""The warning that ``check`` and ``report`` give about rows from files that have changed since."""

from collections.abc import Mapping

import click


def warn_of_changes(notices: Mapping[str, str]) -> None:
    for name, notice in notices.items():
        if notice:
            click.echo(f"warning: {name}: {notice}", err=True)
