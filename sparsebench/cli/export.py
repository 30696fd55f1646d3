"""The ``sparsebench export`` command."""

import io
import sys
from pathlib import Path

import click


@click.command()
@click.argument("folder", metavar="[DIR]", default="results/runs", type=click.Path(path_type=Path))
@click.option(
    "--format",
    "file_format",
    type=click.Choice(["csv", "json"]),
    help="Default: json for an --output that ends in .json, else csv.",
)
@click.option(
    "--output",
    metavar="FILE",
    type=click.Path(dir_okay=False, allow_dash=True, path_type=Path),
    help="Write here instead of standard output.",
)
def export(folder: Path, file_format: str | None, output: Path | None) -> None:
    """Write one row per point, trial and solver.

    DIR may be `reference`, the run that ships with sparsebench. Exits with 1 if a damaged store had to be
    left out.
    """
    from sparsebench.store.folders import find_readable_experiments
    from sparsebench.store.reference import resolve_folder

    readable, damage = find_readable_experiments(resolve_folder(folder))
    _write(readable, file_format, output)
    for message in damage:
        click.echo(f"Left out: {message}", err=True)
    if damage:
        raise SystemExit(1)


def _write(folders: list[Path], file_format: str | None, output: Path | None) -> None:
    from sparsebench._core.errors import InputError
    from sparsebench._core.files import user_output
    from sparsebench.report.output.export import write_csv, write_json
    from sparsebench.store.connection import FILE_NAME
    from sparsebench.store.snapshot import Snapshot

    snapshots = [Snapshot.read(each) for each in folders]
    named_json = output is not None and output.suffix.lower() == ".json"
    write = write_json if file_format == "json" or (file_format is None and named_json) else write_csv
    if output is None or str(output) == "-":
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", errors="replace", newline="")
        write(snapshots, sys.stdout)
        return
    if output.name == FILE_NAME:
        raise InputError(f"--output {output} has the name of a results store; choose another")
    with (
        user_output(output) as target,
        target.open("w", encoding="utf-8", errors="replace", newline="") as file,
    ):
        write(snapshots, file)
