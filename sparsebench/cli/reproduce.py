"""The ``sparsebench reproduce`` command."""

from pathlib import Path
from typing import Any

import click

_SECONDS_PER_REPORT = 3.0


@click.command()
@click.argument("paper", required=False)
@click.argument("source", required=False)
@click.option(
    "--budget",
    metavar="DURATION",
    default="20m",
    show_default=True,
    help="Stop after this long, as 90s, 45m or 4h. A later call goes on from there.",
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
    "--jobs", metavar="N", type=click.IntRange(min=1), help="Workers at most. Default: one per core."
)
@click.option(
    "--seed", metavar="N", type=int, help="Draw new instances from this seed. Default: the reference's."
)
@click.option("--dry-run", is_flag=True, help="Say what the budget should decide, and run nothing.")
def reproduce(paper: str | None, source: str | None, dry_run: bool, **request: Any) -> None:
    """Test the papers' claims on this machine, the headlines first.

    PAPER is GPNP, HAFAM, IReNA, PMMSN or PSNP, and SOURCE is one of its tables or figures, such as "Table 3".
    Each verdict is shown beside that of the reference run, which ships with sparsebench.

    Exits with 1 if a trial raised or crashed, or on a difference that its config does not record.
    """
    from sparsebench import api
    from sparsebench.spec.papers import ClaimFilter
    from sparsebench.store.reference import reference_citations

    wanted = ClaimFilter.parse(paper, source, reference_citations())
    with api.reproduction(wanted, **request, seconds_per_report=_SECONDS_PER_REPORT) as job:
        if dry_run:
            for line in job.preview():
                click.echo(line)
            return
        summaries = list(job.run())

    from sparsebench.report.claims.scorecard import decided_names
    from sparsebench.report.output.sections import cards_of
    from sparsebench.report.output.verdicts import print_reproduction

    click.echo("Writing the report.", err=True)
    names = [summary.folder.resolve().name for summary in summaries]
    page, sections = api.write_report(request["out"], refresh=names)
    own = [section for section in sections if section.name in names]
    cards = [card.only(wanted).with_reference() for card in cards_of(own, api.shipped)]
    print_reproduction(cards, wanted)
    if request["seed"] is None:
        click.echo("The instances are those of the reference; --seed 2 draws new ones.")
    for line in job.outlook(decided_names(cards)):
        click.echo(line)
    click.echo(f"report: {own[0].folder / page.name if len(own) == 1 else page}", err=True)
    has_new_difference = any(verdict.account == "new" for card in cards for verdict in card.verdicts)
    raise SystemExit(int(has_new_difference or any(summary.has_errors for summary in summaries)))
