"""The shipped experiments of each paper. A report needs them to count the claims that a run did not cover."""

from functools import cache

from sparsebench.experiment.config.inheritance import read_with_inherited, shipped_configs
from sparsebench.experiment.config.settings import Config
from sparsebench.experiment.planning.description import DesignsByScale, describe
from sparsebench.experiment.planning.keys import KeyBuilder
from sparsebench.spec.papers import Citation
from sparsebench.store.records import Experiment


@cache
def experiments_of(paper: str) -> list[Experiment]:
    """Return the records of the paper's shipped experiments, at the paper's scale."""
    configs = [Config.load(shipped_configs()[name]) for name, own in _papers().items() if own == paper]
    return [describe(DesignsByScale.of(config, "paper", {}), 1, "", KeyBuilder({})) for config in configs]


@cache
def _papers() -> dict[str, str]:
    """Return the paper of each shipped config, by the config's name."""
    sources = {
        name: read_with_inherited(file).get("source") or "" for name, file in shipped_configs().items()
    }
    return {name: Citation.parse(str(source)).paper for name, source in sources.items()}
