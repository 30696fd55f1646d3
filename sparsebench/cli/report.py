"""The ``sparsebench report`` command."""

from pathlib import Path

import click

from sparsebench.cli import pages
from sparsebench.cli.changes import warn_of_changes


@click.command()
@click.argument("folder", metavar="[DIR]", default="results/runs", type=click.Path(path_type=Path))
@click.option(
    "--out",
    metavar="FOLDER",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write the report here, and nothing into DIR, which may then be read-only.",
)
@click.option("--paper", metavar="PAPER", help="Report only this paper's experiments, such as PSNP.")
@click.option("--source", metavar="SOURCE", help='Report only those behind one table or figure: "Table 3".')
@click.option(
    "--reference",
    metavar="FOLDER",
    type=click.Path(file_okay=False, path_type=Path),
    help="Also write a small copy to commit: the rows, the scorecard, Markdown tables and figures.",
)
@click.option("--keep", is_flag=True, help="Keep the experiments that --reference has and DIR lacks.")
@pages.tables_only
@pages.open_page
def report(
    folder: Path,
    out: Path | None,
    paper: str | None,
    source: str | None,
    reference: Path | None,
    keep: bool,
    tables_only: bool,
    opens_page: bool,
) -> None:
    """Write index.html, tables and figures from stored results.

    With --out, DIR may be `reference`, the run that ships with sparsebench, or `reference/NAME` for one
    experiment.
    """
    from sparsebench._core.files import Unwritable
    from sparsebench.api import shipped, with_current_config, write_report
    from sparsebench.cli.selection import readable_experiments, select_runs
    from sparsebench.report.output.reference import write_reference
    from sparsebench.store.reference import resolve_folder

    if keep and reference is None:
        raise click.UsageError("--keep goes with --reference")
    for other, is_given in {"open": opens_page, "out": out, "reference": reference}.items():
        pages.refuse_conflicts(tables_only=tables_only, **{other: bool(is_given)})
    only = []
    if paper is not None or source is not None:
        if reference is not None:
            raise click.UsageError("--reference copies every experiment, so it takes no --paper or --source")
        runs, _ = select_runs(readable_experiments(folder)[0], paper, source)
        only = [run.folder for run in runs]
    if tables_only:
        _print_tables(only or readable_experiments(folder)[0])
        return
    try:
        page, sections = write_report(folder, out=out, only=only)
    except Unwritable as error:
        raise error if out else Unwritable(f"{error}; --out FOLDER writes the report elsewhere") from None
    for section in sections:
        if section.error:
            click.echo(f"Left out: {section.error}", err=True)
    warn_of_changes({section.name: section.changed for section in sections})
    click.echo(f"Wrote {page}", err=True)
    if reference is not None:
        scorecard = write_reference(
            reference, resolve_folder(folder), with_current_config, shipped, keep=keep
        )
        click.echo(f"Wrote {scorecard}", err=True)
    if opens_page:
        pages.open_in_browser(page)


def _print_tables(folders: list[Path]) -> None:
    from sparsebench.api import with_current_config
    from sparsebench.report.output.terminal import print_experiment
    from sparsebench.store.snapshot import Snapshot

    changes = {}
    for each in folders:
        snapshot, changes[each.name] = with_current_config(Snapshot.read(each))
        print_experiment(snapshot, in_full=True)
    warn_of_changes(changes)
