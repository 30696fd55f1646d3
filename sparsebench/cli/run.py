"""The command ``sparsebench run``, which runs experiments and then reports on them."""

import math
from contextlib import closing
from pathlib import Path
from typing import Any

import click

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
def run(dry_run: bool, no_report: bool, **request: Any) -> None:
    """Run experiments, or the part of them that is missing.

    CONFIG is a YAML file or the name of a shipped config (see `sparsebench list configs`).
    """
    from sparsebench import api

    if dry_run:
        for line in api.preview(**request):
            click.echo(line)
        return
    summaries, reserved = [], 0 if no_report else _SECONDS_PER_REPORT
    with closing(api.run_each(**request, seconds_per_report=reserved)) as experiments:
        for summary in experiments:
            summaries.append(summary)
            if not no_report and not summary.all_skipped:
                from sparsebench.report.output.terminal import print_experiment

                print_experiment(summary.folder)
    if not no_report:
        names = [each.folder.resolve().name for each in summaries]
        page, sections = api.write_report(request["out"], refresh=names)
        if len(summaries) == 1 < len(sections):
            page = summaries[0].folder / page.name
        click.echo(f"report: {page}", err=True)
    for summary in summaries:
        if summary.has_added_solvers and not summary.all_skipped:
            from sparsebench.report.output.terminal import print_standings

            print_standings(summary.folder, to_stderr=no_report)
    raise SystemExit(int(any(summary.has_errors for summary in summaries)))
