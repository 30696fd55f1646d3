"""``sparsebench list``."""

import inspect
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import click

from sparsebench._errors import InputError

if TYPE_CHECKING:
    from sparsebench._registry import Registry

Lines = Iterator[tuple[str, str]]


def _summary(entry: Any) -> str:
    return " ".join((inspect.getdoc(entry) or "").partition("\n\n")[0].split())


def _registered(registry: "Registry") -> Lines:
    for name in registry.names():
        others = [alias for alias, target in registry.aliases.items() if target == name]
        try:
            yield name, _summary(registry.load(name)) + (f" Also: {', '.join(others)}." if others else "")
        except InputError as error:
            yield name, str(error)


def _solvers() -> Lines:
    from sparsebench.solvers.api import SOLVERS

    return _registered(SOLVERS)


def _problems() -> Lines:
    from sparsebench.problems.base import GENERATORS

    return _registered(GENERATORS)


def _penalties() -> Lines:
    from sparsebench.penalties.base import PENALTIES

    return _registered(PENALTIES)


def _metrics() -> Lines:
    from sparsebench.metrics import all_metrics

    return ((name, _summary(metric.measure)) for name, metric in all_metrics().items())


def _rules() -> Lines:
    from sparsebench.tuning.rules import RULES

    yield "cv", "Cross-validation on the training rows."
    yield from ((name, _summary(rule)) for name, rule in sorted(RULES.items()))


def _configs() -> Lines:
    from sparsebench.experiment.config.settings import Config, shipped_configs

    for name, file in shipped_configs().items():
        settings = Config.load(file).settings("paper")
        yield name, settings.title + (f" ({settings.source})" if settings.source else "")


_KINDS: dict[str, Callable[[], Lines]] = {
    "solvers": _solvers,
    "problems": _problems,
    "penalties": _penalties,
    "metrics": _metrics,
    "rules": _rules,
    "configs": _configs,
}


@click.command("list")
@click.argument("kind", type=click.Choice(list(_KINDS)), required=False)
@click.option("--names", is_flag=True, help="Only the names, one to a line.")
def listing(kind: str | None, names: bool) -> None:
    """Show what a config can name, and the shipped configs."""
    for each in [kind] if kind else _KINDS:
        lines = list(_KINDS[each]())
        if names:
            click.echo("\n".join(name for name, _ in lines))
            continue
        page = click.HelpFormatter(max_width=120)
        if kind:
            page.write_dl(lines)
        else:
            with page.section(each):
                page.write_dl(lines)
        click.echo(page.getvalue(), nl=not kind)
