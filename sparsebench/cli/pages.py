"""What ``run`` and ``report`` share about showing results: the tables alone, or the page in a browser."""

from pathlib import Path

import click

tables_only = click.option(
    "--tables-only", is_flag=True, help="Print the tables. Draw no figures, and write no page."
)
open_page = click.option("--open", "opens_page", is_flag=True, help="Open the page in your browser.")


def refuse_conflicts(**flags: bool) -> None:
    """Refuse more than one of these flags."""
    if len(given := [f"--{name.replace('_', '-')}" for name, is_set in flags.items() if is_set]) > 1:
        raise click.UsageError(f"{given[0]} and {given[1]} cannot go together")


def open_in_browser(page: Path) -> None:
    import webbrowser

    if not webbrowser.open(page.resolve().as_uri()):
        click.echo(f"no browser was found; open {page} yourself", err=True)
