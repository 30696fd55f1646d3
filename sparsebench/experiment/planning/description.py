"""Building the ``Experiment`` record that a store keeps of a config, with its report and its claims."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Self

from sparsebench._core.options import under
from sparsebench.experiment.config.design import DesignCell, ExperimentDesign
from sparsebench.experiment.config.inheritance import read_with_inherited, shipped_configs
from sparsebench.experiment.config.metrics import MetricColumn
from sparsebench.experiment.config.points import axes_of
from sparsebench.experiment.config.settings import SCALES, Config
from sparsebench.experiment.config.unprinted import SettingSearch, parse_unprinted
from sparsebench.experiment.planning import keys
from sparsebench.experiment.trial.components import Component
from sparsebench.experiment.trial.task import ProbeResults
from sparsebench.spec.claims import Claim
from sparsebench.spec.claims_config import parse_claims
from sparsebench.spec.papers import Citation
from sparsebench.spec.report_config import KnownNames, parse_report
from sparsebench.store.records import ALWAYS_RECORDED, Experiment, MetricInfo


@dataclass(frozen=True)
class DesignsByScale:
    """A config's design at each of its scales, and the same for the config that it extends."""

    config: Config
    scale: str
    """The scale that is to run."""
    by_scale: dict[str, ExperimentDesign]
    parent: "DesignsByScale | None"

    @classmethod
    def of(cls, config: Config, scale: str, probed: ProbeResults) -> Self:
        """Expand and check every scale. ``probed`` is as in ``ExperimentDesign.expand``."""
        designs: dict[str, ExperimentDesign] = {}
        for name in reversed(SCALES):
            # An inherited scale need not suit this config's keys, so it is checked only if it is asked for.
            if config.inherits("scales") and name not in ("paper", scale):
                continue
            with config.locating_errors(name):
                settings = config.settings(name)
                if name == "paper" or name in settings.scales:
                    designs[name] = ExperimentDesign.expand(settings, config.scope_at(name), probed)
                    designs["paper"].check_all_solvers_run()
                else:
                    designs[name] = replace(designs["paper"], settings=settings)
        parent = (
            cls.of(config.parent, "paper", ProbeResults(provides=probed.provides)) if config.parent else None
        )
        return cls(config, scale, designs, parent)

    @property
    def chosen(self) -> ExperimentDesign:
        return self.by_scale[self.scale]

    @property
    def claims_origin(self) -> "DesignsByScale":
        """The designs of the config that states the claims, which may be an ancestor of this config."""
        return self.parent.claims_origin if self.parent and self.config.inherits("claims") else self

    @cached_property
    def setting_searches(self) -> list[SettingSearch]:
        """The unprinted settings of the config that states the claims."""
        origin = self.claims_origin
        if origin.config.inherits("unprinted"):  # They belong to claims that this config has replaced.
            return []
        known = origin.vocabulary()
        return parse_unprinted(origin.by_scale["paper"], [*known.metrics, *known.traced])

    def is_published(self, cell: DesignCell) -> bool:
        """Return whether the cell is one that the claims are about: one at their config's paper scale."""
        labels = self._published_labels.get(cell.signature(), ())
        return bool(labels) and (self.claims_origin is self or cell.entry.label in labels)

    @cached_property
    def _published_labels(self) -> dict[str, set[str]]:
        labels: dict[str, set[str]] = {}
        for cell in self.claims_origin.by_scale["paper"].cells:
            labels.setdefault(cell.signature(), set()).add(cell.entry.label)
        return labels

    def vocabulary(self) -> KnownNames:
        """Return the labels, parameters and metrics that the config's report and claims may name."""
        designs = self.by_scale.values()
        inherited = self.parent.vocabulary() if self.parent else KnownNames([], [], [], [])
        labels = [entry.label for design in designs for entry in design.entries]
        parameters = [name for design in designs for point in design.points for name in point.values]
        metrics = [*self.chosen.metrics, *(info.name for info in ALWAYS_RECORDED)]
        names = (
            [*labels, *inherited.labels],
            [*parameters, *inherited.parameters],
            [*metrics, *inherited.metrics],
            [*self.chosen.traced, *inherited.traced],
        )
        return KnownNames(*(list(dict.fromkeys(each)) for each in names))

    def added(self) -> list[str]:
        """Return the labels of the added solvers at all scales."""
        entries = (entry for design in self.by_scale.values() for entry in design.entries)
        return list(dict.fromkeys(entry.label for entry in entries if entry.added))


def describe(designs: DesignsByScale, trials: int, command: str, key_builder: keys.KeyBuilder) -> Experiment:
    """Return the record of the experiment at the chosen scale. ``command`` repeats the run."""
    design, paper, vocabulary = designs.chosen, designs.claims_origin.by_scale["paper"], designs.vocabulary()
    settings, added = design.settings, [label for label in designs.added() if label not in design.left_out]
    with under("report"):
        report = parse_report(settings.report, vocabulary).with_solvers(added)
    with under("claims"):
        claims = _claims(designs)
    return Experiment(
        name=designs.config.name,
        title=settings.title,
        source=settings.source,
        notes=settings.notes,
        scale=designs.scale,
        seed=settings.seed,
        trials=trials,
        paper_trials=paper.settings.trials,
        axes=axes_of(settings),
        metrics=final_metrics(design, key_builder),
        traced=_with_versions(design.traced, key_builder),
        report=report,
        claims=claims,
        paper_cells=[(cell.point.values, cell.entry.label) for cell in paper.cells] if claims else [],
        config_text=designs.config.text,
        command=command,
        added=added,
        vocabulary=vocabulary,
        metric_settings={name: _record(c.metric) for name, c in design.metrics.items() if c.metric},
        libraries=keys.library_versions(),
        unprinted=[search.setting for search in designs.setting_searches],
    )


def final_metrics(design: ExperimentDesign, key_builder: keys.KeyBuilder) -> list[MetricInfo]:
    """Return the design's metrics with their versions, followed by those that are always recorded."""
    infos = (*_with_versions(design.metrics, key_builder), *ALWAYS_RECORDED)
    return list({info.name: info for info in infos}.values())


def _record(metric: Component) -> dict[str, Any]:
    return {"name": metric.name, "options": metric.options, "code": metric.code and metric.code.to_record()}


def _with_versions(columns: Mapping[str, MetricColumn], key_builder: keys.KeyBuilder) -> list[MetricInfo]:
    """Return each column's description, with a hash of its metric's code and options as the version."""
    return [
        replace(c.info, version=key_builder.of_metric(c.metric)) if c.metric else c.info
        for c in columns.values()
    ]


def _claims(designs: DesignsByScale) -> list[Claim]:
    claims_origin = designs.claims_origin
    paper, known = claims_origin.by_scale["paper"], claims_origin.vocabulary()
    points = [point.values for point in paper.points]
    claims = parse_claims(
        paper.settings.claims, known.labels, points, known.metrics, known.traced, claims_origin.added()
    )
    # A claim is not judged on a metric that this config has redefined, for example by a new threshold.
    redefined = {
        name
        for own, theirs in ((designs.chosen.metrics, paper.metrics), (designs.chosen.traced, paper.traced))
        for name in own.keys() & theirs.keys()
        if own[name].metric != theirs[name].metric
    }
    return [
        replace(c, metric=f"{c.metric} as the paper has it") if c.metric in redefined else c for c in claims
    ]


@cache
def shipped_experiments(paper: str) -> list[Experiment]:
    """Return the paper's shipped experiments, so that a report can count the claims that a run left out."""
    designs = (DesignsByScale.of(Config.load(file), "paper", ProbeResults()) for file in paper_configs(paper))
    return [describe(each, trials=1, command="", key_builder=keys.KeyBuilder({})) for each in designs]


def paper_configs(paper: str) -> list[Path]:
    """Return the files of the shipped configs whose ``source`` is this paper."""
    return [file for file in shipped_configs().values() if _paper_of(file) == paper]


@cache
def _paper_of(config: Path) -> str:
    return Citation.parse(str(read_with_inherited(config).get("source") or "")).paper
