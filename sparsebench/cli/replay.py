"""The command ``sparsebench replay``, which runs one stored trial again for debugging."""

from __future__ import annotations

import faulthandler
import sys
import traceback
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from sparsebench._core.files import Unwritable
from sparsebench._core.progress import say

if TYPE_CHECKING:
    from sparsebench.experiment.replay import Replay
    from sparsebench.solvers import Result
    from sparsebench.store.records import Row
    from sparsebench.store.snapshot import Snapshot


def _parse_point(ctx: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    if not all("=" in each for each in given):
        raise click.BadParameter("write NAME=VALUE, as in s=25")
    return {name.strip().lstrip("$"): text for name, _, text in (each.partition("=") for each in given)}


def _check_suffix(ctx: click.Context, parameter: click.Parameter, file: Path | None) -> Path | None:
    if file is not None and file.suffix.lower() not in (".npz", ".mat"):
        raise click.BadParameter("must end in .npz or .mat")
    return file


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--solver", "label", metavar="LABEL", required=True, help="The solver's label in the results.")
@click.option("--trial", metavar="N", type=click.IntRange(min=0), default=0, help="From 0, the default.")
@click.option(
    "--at",
    metavar="NAME=VALUE",
    multiple=True,
    callback=_parse_point,
    help="Picks the point; may be repeated.",
)
@click.option("--pdb", "debug", is_flag=True, help="Open the debugger where it raises.")
@click.option(
    "--save",
    metavar="FILE",
    type=click.Path(dir_okay=False, path_type=Path),
    callback=_check_suffix,
    help="Write A, b, x and the true signal, as .npz or .mat.",
)
def replay(folder: Path, label: str, trial: int, at: dict[str, str], debug: bool, save: Path | None) -> None:
    """Run one trial again in this process, with your files as they are now. The store is not changed.

    Exits with 1 if the trial fails.
    """
    import pdb

    from sparsebench.experiment.replay import Replay
    from sparsebench.store.folders import find_readable_experiments
    from sparsebench.store.reference import resolve_folder
    from sparsebench.store.snapshot import Snapshot, find_point

    snapshots = [Snapshot.read(each) for each in find_readable_experiments(resolve_folder(folder))[0]]
    point = {name: _parse_value(name, text, snapshots) for name, text in at.items()}
    snapshot, (cell,) = find_point(snapshots, label, point)
    trial_replay = Replay(snapshot, cell, trial, current_code=True)
    if sys.__stderr__ is not None:
        faulthandler.enable(sys.__stderr__)
    try:
        result, metrics = _solve(trial_replay, save)
    except Unwritable:
        raise
    except (Exception, SystemExit, KeyboardInterrupt) as error:
        traceback.print_exception(error)
        if debug:
            pdb.post_mortem(error.__traceback__)
        raise SystemExit(130 if isinstance(error, KeyboardInterrupt) else 1) from None
    _print_comparison(trial_replay.stored_row, result, metrics)
    raise SystemExit(int(result.status == "diverged"))


def _parse_value(name: str, text: str, snapshots: list[Snapshot]) -> Any:
    """Parse the text as a config would, unless some point has exactly this text as its value."""
    from sparsebench.experiment.config.document import parse_value

    is_text = any(cell.point.get(name) == text for snapshot in snapshots for cell in snapshot.cells)
    return text if is_text else parse_value(text)


def _solve(trial_replay: Replay, save: Path | None) -> tuple[Result, Mapping[str, float | None]]:
    from sparsebench.experiment.arrays import save_trial

    instance = trial_replay.generate()
    # The data are saved first, since the solver may never return.
    note = save_trial(save, instance, None) if save else ""
    try:
        result, penalty = trial_replay.solve(instance)
    except BaseException:
        if save:
            say(f"wrote {save} without x. {note}".strip())
        raise
    if save:
        say(f"wrote {save}. {save_trial(save, instance, result.x)}".strip())
    return result, {} if result.status == "diverged" else trial_replay.measure(instance, result, penalty)


def _print_comparison(row: Row | None, result: Result, metrics: Mapping[str, float | None]) -> None:
    now = {"status": result.status, "iterations": result.iterations, "seconds": result.seconds, **metrics}
    stored = {**row._asdict(), **(row.metrics or {})} if row else {}
    lines = [(name, _format(value), _format(stored.get(name))) for name, value in now.items()]
    width = max(map(len, now))
    for name, new, old in [("", "now", "stored"), *lines]:
        click.echo(f"{name:<{width}}  {new:>14}  {old:>14}")


def _format(value: Any) -> str:
    if value is None:
        return "-"
    return f"{value:.6g}" if isinstance(value, float) else str(value)
