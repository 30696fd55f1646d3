"""The ``sparsebench report`` command."""

from pathlib import Path

import click

from sparsebench.cli.changes import warn_of_changes


@click.command()
@click.argument("folder", metavar="[DIR]", default="results/runs", type=click.Path(path_type=Path))
@click.option(
    "--out",
    metavar="FOLDER",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write the report here, and nothing into DIR, which may then be read-only.",
)
@click.option(
    "--reference",
    metavar="FOLDER",
    type=click.Path(file_okay=False, path_type=Path),
    help="Also write a small copy to commit: the rows, the scorecard, Markdown tables and figures.",
)
@click.option("--keep", is_flag=True, help="Keep the experiments that --reference has and DIR lacks.")
def report(folder: Path, out: Path | None, reference: Path | None, keep: bool) -> None:
    """Write index.html, tables and figures from stored results.

    With --out, DIR may be `reference`, the run that ships with sparsebench.
    """
    from sparsebench._core.files import Unwritable
    from sparsebench.api import shipped, with_current_config, write_report
    from sparsebench.report.output.reference import write_reference
    from sparsebench.store.reference import resolve_folder

    if keep and reference is None:
        raise click.UsageError("--keep goes with --reference")
    try:
        page, sections = write_report(folder, out=out)
    except Unwritable as error:
        raise error if out else Unwritable(f"{error}; --out FOLDER writes the report elsewhere") from None
    for section in sections:
        if section.error:
            click.echo(f"Left out: {section.error}", err=True)
    warn_of_changes(folder, {section.name: section.changed for section in sections})
    click.echo(f"Wrote {page}", err=True)
    if reference is not None:
        scorecard = write_reference(
            reference, resolve_folder(folder), with_current_config, shipped, keep=keep
        )
        click.echo(f"Wrote {scorecard}", err=True)
