"""``sparsebench data``: list and download the catalogue's data sets."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from sparsebench.data.catalogue.datasets import CatalogueEntry


@click.group()
def data() -> None:
    """List and download data sets."""


@data.command("list")
@click.option("--sources", is_flag=True, help="Also show each file's name and public address.")
def list_data(sources: bool) -> None:
    """Show the data sets that configs can name, and which of them are here."""
    from sparsebench.data.catalogue.datasets import CATALOGUE
    from sparsebench.data.catalogue.folders import search_folders

    line = "{:<17} {:>6} {:>9}  {:<15} {:<8} {}".format
    click.echo(line("name", "rows", "features", "task", "status", "credit"))
    for entry in CATALOGUE.values():
        status = "missing" if entry.missing() else "present"
        click.echo(line(entry.name, *entry.shape, entry.task, status, entry.credit))
        for source in entry.sources if sources else ():
            click.echo(f"    {source.file}  {source.url}")
    click.echo(f"\nSearched: {', '.join(map(str, search_folders()))}", err=True)


@data.command()
@click.argument("names", nargs=-1, metavar="[NAME]...")
def fetch(names: tuple[str, ...]) -> None:
    """Download data sets; with no NAME, all that are missing (over 1 GB).

    Files go to the user's cache, or to SPARSEBENCH_CACHE. With SPARSEBENCH_MIRROR set to the
    address of a data folder, they come from there instead of from their publishers.
    """
    from sparsebench.data.catalogue.datasets import CATALOGUE, lookup
    from sparsebench.data.catalogue.download import mirror

    mirror()
    entries = [lookup(name) for name in dict.fromkeys(names)]
    if not names:
        missing = [entry for entry in CATALOGUE.values() if entry.missing()]
        entries = [entry for entry in missing if not entry.manual_steps]
        for entry in missing:
            if entry.manual_steps:
                click.echo(f"{entry.name}: left out. {entry.how_to_get()}", err=True)
        if not entries:
            click.echo("Nothing to download.", err=True)
    if failed := [entry.name for entry in entries if not _fetch_and_report(entry)]:
        click.echo(f"{len(failed)} of {len(entries)} failed: {' '.join(failed)}", err=True)
        raise SystemExit(1)


def _fetch_and_report(entry: CatalogueEntry) -> bool:
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TimeRemainingColumn

    from sparsebench.data.catalogue import download

    outcome = "downloaded" if entry.missing() else "already here"
    columns = "{task.description}", BarColumn(), DownloadColumn(), TimeRemainingColumn()
    console = Console(stderr=True)
    try:
        with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
            task = bar.add_task(entry.name, total=None)
            download.fetch(
                entry,
                lambda file, done, total: bar.update(task, description=file, completed=done, total=total),
            )
    except download.FetchError as error:
        click.echo(f"{entry.name}: failed. {error}", err=True)
        return False
    where = ", ".join(map(str, entry.paths())) or "it ships with scikit-learn"
    click.echo(f"{entry.name}: {outcome} ({where})", err=True)
    return True
