"""Finding configs by path or by name, and merging a config with the one that it ``extends``."""

from pathlib import Path

from sparsebench._core.errors import InputError, unknown_name
from sparsebench.experiment.config.document import ConfigError, YamlMapping, parse_document, read_text

_MAX_ANCESTORS = 20


def shipped_configs() -> dict[str, Path]:
    """Return the files of the configs that ship with sparsebench, by name."""
    package = Path(__file__).parents[2]
    # A wheel has the folder inside the package, and a checkout has it beside the package.
    folder = package / "configs" if (package / "configs").is_dir() else package.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def find_config(path_or_name: str, folder: Path = Path()) -> Path:
    """Return the file at this path from ``folder``, or else the shipped config of this name."""
    path = folder / Path(path_or_name).expanduser()
    if path.exists() and not path.is_dir():
        return path
    shipped = shipped_configs()
    name = path_or_name.removesuffix(".yaml")
    if name in shipped:
        return shipped[name]
    if path.is_dir():
        raise InputError(f"{path} is a folder, not a config")
    if path.stem in shipped:
        raise InputError(f"{path}: no such file. For the shipped config, give just its name: {path.stem}")
    if path.suffix or len(Path(path_or_name).parts) > 1:
        raise InputError(f"{path}: no such file")
    raise InputError(f"no file {path}, and {unknown_name('shipped config', name, shipped)}")


def parent_of(document: YamlMapping, file: Path | None, descendants: tuple[Path, ...] = ()) -> Path | None:
    """Return the file that ``document`` extends, or None. ``descendants`` serves to detect a cycle."""
    if (written := document.get("extends")) is None:
        return None
    try:
        if not isinstance(written, str):
            raise InputError(f"must be a config's path or a shipped name, not {written!r:.60}")
        parent = find_config(written, file.parent if file else Path())
        chain = [each.resolve() for each in (*descendants, *filter(None, [file]))]
        if parent.resolve() in chain or len(chain) > _MAX_ANCESTORS:
            raise InputError(f"{parent} is this config, or extends it")
    except (InputError, OSError, RuntimeError, ValueError) as error:
        raise ConfigError(file or "the config", document.lines["extends"], f"extends: {error}") from None
    return parent


def inherit(own: YamlMapping, parent: YamlMapping) -> YamlMapping:
    """Return the parent's keys, except for its name, overridden by the keys of ``own``."""
    merged = parent.copy()
    merged.pop("name", None)
    for key in own:
        merged.take(key, own)
    merged.pop("extends", None)
    return merged


def read_with_inherited(file: Path, descendants: tuple[Path, ...] = ()) -> YamlMapping:
    """Return a config's keys, including inherited ones, without checking them."""
    own = parse_document(file, read_text(file))
    parent = parent_of(own, file, descendants)
    return inherit(own, read_with_inherited(parent, (*descendants, file))) if parent else own
