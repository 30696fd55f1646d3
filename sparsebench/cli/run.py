"""The command ``sparsebench run``, which runs experiments and then reports on them."""

import math
import sys
from contextlib import closing
from pathlib import Path
from typing import Any

import click

from sparsebench._core.progress import say
from sparsebench.cli import pages
from sparsebench.cli.last_run import LastRun

_SECONDS_PER_REPORT = 5.0


def _check_seconds(ctx: click.Context, parameter: click.Parameter, value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise click.BadParameter("must be a positive number of seconds")
    return value


@click.command()
@click.argument("configs", metavar="CONFIG...", nargs=-1, required=True)
@click.option(
    "--with",
    "add_solvers",
    metavar="SOLVER",
    multiple=True,
    help="Race this solver too: a name, mine.py:solve, theirs.m or theirs.R:solve. May be repeated.",
)
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    default="results/runs",
    show_default=True,
    help="Each experiment gets a folder here.",
)
@click.option(
    "--scale",
    type=click.Choice(["smoke", "laptop", "paper"]),
    default="paper",
    show_default=True,
    help="paper is the config's top level.",
)
@click.option(
    "--trials", metavar="N", type=click.IntRange(min=1), help="Trials per point, in place of the config's."
)
@click.option("--seed", metavar="N", type=int, help="Draw the instances from this seed, not the config's.")
@click.option(
    "--solver", "solvers", metavar="LABEL", multiple=True, help="Run only this solver; may be repeated."
)
@click.option(
    "--jobs", metavar="N", type=click.IntRange(min=1), help="Workers at most. Default: one per core."
)
@click.option(
    "--timeout", metavar="SECONDS", type=float, callback=_check_seconds, help="Time limit for each solve."
)
@click.option(
    "--budget",
    metavar="DURATION",
    help="Stop after this long, as 90s, 45m or 4h. Every cell gets a trial, the cheapest first, and then "
    "equal time. A later run goes on from there.",
)
@click.option(
    "--reuse-reference",
    is_flag=True,
    help="Take the baselines' rows from the shipped reference, and solve only what it lacks.",
)
@click.option("--force", is_flag=True, help="Rerun the rows that are already stored.")
@click.option("--retry-failed", is_flag=True, help="Rerun the rows that are stored as failures.")
@click.option("--dry-run", is_flag=True, help="Check the configs, and show the work ahead and its time.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option("--no-report", is_flag=True, help="Store the results; print no tables and draw no figures.")
@pages.tables_only
@pages.open_page
def run(dry_run: bool, no_report: bool, tables_only: bool, opens_page: bool, **request: Any) -> None:
    """Run experiments, or the part of them that is missing.

    CONFIG is a YAML file or the name of a shipped config (see `sparsebench list configs`).
    """
    pages.refuse_conflicts(no_report=no_report, tables_only=tables_only, open=opens_page)
    if dry_run:
        from sparsebench import api

        for line in api.preview(**request):
            click.echo(line)
        return
    prints, draws = not no_report, not (no_report or tables_only)
    last_run = LastRun(request["out"], {**request, "prints": prints, "draws": draws})
    may_repeat = not any(request[option] for option in ("budget", "force", "retry_failed", "scheduler"))
    page, has_errors = last_run.repeat() if may_repeat else None, False
    if page is None:
        page, has_errors = _run(request, last_run, prints=prints, draws=draws, is_saved=may_repeat)
    if opens_page:
        pages.open_in_browser(page)
    raise SystemExit(int(has_errors))


def _run(
    request: dict[str, Any], last_run: LastRun, *, prints: bool, draws: bool, is_saved: bool
) -> tuple[Path, bool]:
    """Run and report. Return the page, and whether any trial raised or crashed."""
    from sparsebench import api

    summaries, page, written = [], request["out"] / "index.html", list[Path]()
    with closing(api.run_each(**request, seconds_per_report=_SECONDS_PER_REPORT * draws)) as experiments:
        for summary in experiments:
            summaries.append(summary)
            if prints and not summary.all_skipped:
                from sparsebench.report.output.terminal import print_experiment
                from sparsebench.store.snapshot import Snapshot

                with last_run.recording():
                    print_experiment(Snapshot.read(summary.folder), in_full=not draws)
    messages = [line for summary in summaries for line in summary.messages]
    if draws:
        names = [each.folder.resolve().name for each in summaries]
        page, sections = api.write_report(request["out"], refresh=names)
        written = [page, *(each.folder / name for each in sections for name in (*each.files, page.name))]
        if len(summaries) == 1 < len(sections):
            page = summaries[0].folder / page.name
        messages.append(f"report: {page}")
        say(messages[-1])
    for summary in summaries:
        if summary.has_added_solvers and not summary.all_skipped:
            from sparsebench.report.output.terminal import standings_of

            lines = standings_of(summary.folder)
            messages += [] if prints else lines
            with last_run.recording():
                print(*lines, sep="\n", end="\n" * bool(lines), file=sys.stdout if prints else sys.stderr)
    if is_saved and all(summary.is_final for summary in summaries):
        last_run.save([file for summary in summaries for file in summary.inputs], written, messages, page)
    return page, any(summary.has_errors for summary in summaries)
