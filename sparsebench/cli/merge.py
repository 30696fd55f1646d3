"""The command ``sparsebench merge``, which joins the results of several runs."""

from pathlib import Path

import click


@click.command()
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "--out",
    metavar="DIR",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    help="Each experiment gets a folder here. Results that it already holds are kept.",
)
def merge(folders: tuple[Path, ...], out: Path) -> None:
    """Join runs from several machines: the union of their solvers, points and trials.

    Where two disagree, the earlier folder's rows are kept, the conflict is named, and the exit status is 1.
    """
    from sparsebench.store.merging import merge_folders

    merged = merge_folders(folders, out)
    for each in merged:
        for conflict in each.conflicts:
            click.echo(f"conflict: {conflict}", err=True)
        left_out = "; the later folder's rows in each conflict are left out" if each.conflicts else ""
        click.echo(f"{each.folder}: {each.rows:,} rows{left_out}", err=True)
    if any(each.conflicts for each in merged):
        raise SystemExit(1)
