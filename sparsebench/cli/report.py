"""``sparsebench report``."""

from pathlib import Path

import click


@click.command()
@click.argument("folder", metavar="[DIR]", default="results/runs", type=click.Path(path_type=Path))
@click.option(
    "--reference",
    metavar="FOLDER",
    type=click.Path(file_okay=False, path_type=Path),
    help="Also write a small copy to commit: the scorecard, Markdown tables and main figures.",
)
def report(folder: Path, reference: Path | None) -> None:
    """Write index.html, tables and figures from stored results."""
    from sparsebench.report.page import write_page
    from sparsebench.report.reference import write_reference
    from sparsebench.report.sections import build_sections

    sections = build_sections(folder)
    for section in sections:
        if section.error:
            click.echo(f"Left out: {section.error}", err=True)
    click.echo(f"Wrote {write_page(folder, sections)}", err=True)
    if reference is not None:
        click.echo(f"Wrote {write_reference(reference, sections)}", err=True)
