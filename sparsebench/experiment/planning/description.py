"""What a store keeps of a config: its report, its claims and the settings that those are about."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from sparsebench._core.options import under
from sparsebench.experiment.config.design import Design, Slot
from sparsebench.experiment.config.metrics import Column
from sparsebench.experiment.config.points import axes_of
from sparsebench.experiment.config.settings import SCALES, Config
from sparsebench.experiment.planning import keys
from sparsebench.spec.claims import Claim
from sparsebench.spec.claims_config import parse_claims
from sparsebench.spec.report_config import Vocabulary, parse_report
from sparsebench.store.records import ALWAYS_RECORDED, Experiment, MetricInfo


@dataclass(frozen=True)
class Designs:
    """A config at each of its scales, and the same for the one that it extends."""

    config: Config
    scale: str
    by_scale: dict[str, Design]
    parent: "Designs | None"

    @classmethod
    def of(cls, config: Config, scale: str, refused: Mapping[str, str]) -> Self:
        designs: dict[str, Design] = {}
        # Scales that it inherits need not suit its own keys, unless they are asked for.
        for name in (
            name for name in reversed(SCALES) if name in ("paper", scale) or not config.inherits("scales")
        ):
            with config.locating(name):
                settings = config.settings(name)
                if name == "paper" or name in settings.scales:
                    designs[name] = Design.expand(settings, config.scope_at(name), refused)
                    designs["paper"].check_all_solvers_run()
                else:
                    designs[name] = replace(designs["paper"], settings=settings)
        return cls(config, scale, designs, cls.of(config.parent, "paper", {}) if config.parent else None)

    @property
    def chosen(self) -> Design:
        return self.by_scale[self.scale]

    @property
    def claimant(self) -> "Designs":
        """The config that states the claims. They are about its top level, whatever extends it."""
        return self.parent.claimant if self.parent and self.config.inherits("claims") else self

    def is_published(self, slot: Slot) -> bool:
        labels = self._published.get(slot.signature(), ())
        return bool(labels) and (self.claimant is self or slot.entry.label in labels)

    @cached_property
    def _published(self) -> dict[str, set[str]]:
        labels: dict[str, set[str]] = {}
        for slot in self.claimant.by_scale["paper"].slots:
            labels.setdefault(slot.signature(), set()).add(slot.entry.label)
        return labels

    def vocabulary(self) -> Vocabulary:
        designs = self.by_scale.values()
        inherited = self.parent.vocabulary() if self.parent else Vocabulary([], [], [], [])
        names = (
            [*(entry.label for design in designs for entry in design.entries), *inherited.labels],
            [
                *(name for design in designs for point in design.points for name in point.values),
                *inherited.parameters,
            ],
            [*self.chosen.metrics, *(info.name for info in ALWAYS_RECORDED), *inherited.metrics],
            [*self.chosen.traced, *inherited.traced],
        )
        return Vocabulary(*(list(dict.fromkeys(each)) for each in names))

    def added(self) -> list[str]:
        entries = (entry for design in self.by_scale.values() for entry in design.entries)
        return list(dict.fromkeys(entry.label for entry in entries if entry.added))


def describe(config: Config, designs: Designs, trials: int, command: str, hashes: keys.Keys) -> Experiment:
    design, paper, vocabulary = designs.chosen, designs.claimant.by_scale["paper"], designs.vocabulary()
    settings, added = design.settings, [label for label in designs.added() if label not in design.passed_over]
    with under("report"):
        report = parse_report(settings.report, vocabulary).joined_by(added)
    with under("claims"):
        claims = _claims(designs)
    metrics = {info.name: info for info in (*versioned(design.metrics, hashes), *ALWAYS_RECORDED)}
    own = {name: column.metric for name, column in design.metrics.items() if column.metric}
    return Experiment(
        name=config.name,
        title=settings.title,
        source=settings.source,
        notes=settings.notes,
        scale=designs.scale,
        seed=settings.seed,
        trials=trials,
        paper_trials=paper.settings.trials,
        axes=axes_of(settings),
        metrics=list(metrics.values()),
        traced=versioned(design.traced, hashes),
        report=report,
        claims=claims,
        paper_cells=[(slot.point.values, slot.entry.label) for slot in paper.slots] if claims else [],
        config_text=config.text,
        command=command,
        added=added,
        vocabulary=vocabulary,
        metric_settings={
            name: {
                "name": metric.name,
                "options": metric.options,
                "code": metric.code and metric.code.to_record(),
            }
            for name, metric in own.items()
        },
        libraries=keys.library_versions(),
    )


def versioned(columns: Mapping[str, Column], hashes: keys.Keys) -> list[MetricInfo]:
    return [
        replace(c.info, version=hashes.of_metric(c.metric)) if c.metric else c.info for c in columns.values()
    ]


def _claims(designs: Designs) -> list[Claim]:
    claimant = designs.claimant
    paper, known = claimant.by_scale["paper"], claimant.vocabulary()
    points = [point.values for point in paper.points]
    claims = parse_claims(
        paper.settings.claims, known.labels, points, known.metrics, known.traced, claimant.added()
    )
    # A claim says nothing of a metric that has since been given another meaning, such as a new threshold.
    redefined = {
        name
        for own, theirs in ((designs.chosen.metrics, paper.metrics), (designs.chosen.traced, paper.traced))
        for name in own.keys() & theirs.keys()
        if own[name].metric != theirs[name].metric
    }
    return [
        replace(c, metric=f"{c.metric} as the paper has it") if c.metric in redefined else c for c in claims
    ]
