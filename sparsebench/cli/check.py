"""The ``sparsebench check`` command."""

from pathlib import Path

import click

from sparsebench.cli.changes import warn_of_changes


@click.command()
@click.argument("folder", metavar="[DIR]", default="results/runs", type=click.Path(path_type=Path))
@click.option("--paper", metavar="PAPER", help="Check only this paper's claims, such as PSNP.")
@click.option(
    "--source", metavar="SOURCE", help='Show one table or figure, such as "Table 3", with ours beside it.'
)
@click.option("--all", "lists_all", is_flag=True, help="List every claim, with its interval and margin.")
@click.option(
    "--baseline",
    metavar="EARLIER",
    type=click.Path(path_type=Path),
    help="Also compare with an earlier run: its folder, or a file from `sparsebench export`.",
)
@click.option(
    "--max-slowdown",
    metavar="RATIO",
    type=float,
    help="Fail when a solver takes more than this many times the baseline's time.",
)
def check(
    folder: Path,
    paper: str | None,
    source: str | None,
    lists_all: bool,
    baseline: Path | None,
    max_slowdown: float | None,
) -> None:
    """Give each claim a verdict, and compare with an earlier run.

    Prints the headlines, the counts and whatever fails the check. DIR may be `reference`, the run that ships
    with sparsebench. A value that we used to choose our own settings gets no verdict, and is not shown.

    Exits with 1 on a difference that its config does not record, on a damaged store, or on a regression.
    With --baseline, a config or a file of yours that has changed since the run is one.
    """
    from sparsebench._core.errors import InputError
    from sparsebench.api import shipped
    from sparsebench.cli.selection import readable_experiments, select_runs
    from sparsebench.experiment.planning.changes import changes_since
    from sparsebench.report.analysis.measurements import load_measurements
    from sparsebench.report.analysis.regression import compare_runs
    from sparsebench.report.claims import judge_claims
    from sparsebench.report.claims.scorecard import build_cards
    from sparsebench.report.output.terminal import print_regressions
    from sparsebench.report.output.verdicts import print_check
    from sparsebench.store.reference import resolve_folder

    if max_slowdown is not None and (baseline is None or not max_slowdown > 0):
        raise InputError("--max-slowdown needs a ratio above 0, and --baseline")
    readable, has_damage = readable_experiments(folder)
    runs, wanted = select_runs(readable, paper, source)
    comparison = compare_runs(runs, resolve_folder(baseline), max_slowdown) if baseline is not None else None
    judged = [
        (run.experiment.paper, run.experiment.title, judge_claims(load_measurements(run))) for run in runs
    ]
    verdicts = [verdict for name, _, own in judged for verdict in own if wanted.accepts(name, verdict.source)]
    cards = [card.only(wanted) for card in build_cards(judged, shipped)]
    print_check(verdicts, cards, wanted, lists_all=lists_all)
    notices = {}
    for run in runs:
        changes = changes_since(run)
        if comparison is not None and changes.deciding:  # Rows from older files cannot vouch for these.
            comparison.regressions.append(f"{run.experiment.name}: {changes.notice}")
        else:
            notices[run.folder.resolve().name] = changes.notice
    warn_of_changes(notices)
    if comparison is not None:
        print_regressions(comparison)
    regressed = comparison is not None and comparison.regressions
    if has_damage or regressed or any(verdict.account == "new" for verdict in verdicts):
        raise SystemExit(1)
