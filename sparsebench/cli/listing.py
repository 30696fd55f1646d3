"""``sparsebench list``."""

import inspect
import pkgutil
from collections.abc import Iterator
from typing import TYPE_CHECKING

import click

from sparsebench._core.errors import InputError

if TYPE_CHECKING:
    from sparsebench._core.registry import Registry

Lines = Iterator[tuple[str, str]]


_REGISTRIES = {
    "solvers": "solvers.registry:SOLVERS",
    "problems": "problems.base:GENERATORS",
    "penalties": "penalties.base:PENALTIES",
    "losses": "losses.base:LOSSES",
    "metrics": "metrics:METRICS",
    "rules": "tuning.rules:RULES",
}
_CROSS_VALIDATION = "Cross-validation on the training rows."


@click.command("list")
@click.argument("kind", type=click.Choice([*_REGISTRIES, "configs"]), required=False)
@click.argument("name", required=False)
@click.option("--names", is_flag=True, help="Only the names, one to a line.")
def listing(kind: str | None, name: str | None, names: bool) -> None:
    """Show what a config can name, and the shipped configs. With NAME, explain that one and its options."""
    if kind and name:
        click.echo(_explanation(kind, name))
        return
    for each in [kind] if kind else [*_REGISTRIES, "configs"]:
        lines = list(_configs() if each == "configs" else _entries(each))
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


def _registry(kind: str) -> "Registry":
    return pkgutil.resolve_name(f"sparsebench.{_REGISTRIES[kind]}")


def _explanation(kind: str, name: str) -> str:
    if kind == "configs":
        from sparsebench.experiment.config.inheritance import find_config
        from sparsebench.experiment.config.settings import Config

        return Config.load(find_config(name)).text.rstrip()
    if (kind, name) == ("rules", "cv"):
        return _CROSS_VALIDATION
    return inspect.getdoc(inspect.unwrap(_registry(kind).load(name))) or ""


def _entries(kind: str) -> Lines:
    registry = _registry(kind)
    for name in ["cv"] * (kind == "rules") + registry.names():
        others = [alias for alias, target in registry.aliases.items() if target == name]
        try:
            summary = " ".join(_explanation(kind, name).partition("\n\n")[0].split())
            yield name, summary + (f" Also: {', '.join(others)}." if others else "")
        except InputError as error:
            yield name, str(error)


def _configs() -> Lines:
    from sparsebench.experiment.config.inheritance import shipped_configs
    from sparsebench.experiment.config.settings import Config

    for name, file in shipped_configs().items():
        settings = Config.load(file).settings("paper")
        yield name, settings.title + (f" ({settings.source})" if settings.source else "")
