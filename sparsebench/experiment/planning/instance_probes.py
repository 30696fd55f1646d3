"""Choosing the instances that are drawn before a run, to see whether each solver takes them.

Only an instance tells whether its A is matrix-free or its loss has a ridge, and what a user's generator
returns.
"""

from sparsebench.experiment.config.inheritance import shipped_configs
from sparsebench.experiment.planning.plan import Plan
from sparsebench.experiment.trial.task import Probe

_MOST_BYTES = 10**9
"""A larger instance is not drawn twice. A solver that cannot take it then refuses trial by trial."""


def instance_probes(plan: Plan) -> list[Probe]:
    """Return a probe for each kind of problem, at its smallest point, with the solvers that run on it.

    A shipped config is known to run, so only the solvers that join it are asked.
    """
    file = plan.config.file
    is_shipped = file is not None and any(map(file.samefile, shipped_configs().values()))
    probes: dict[str, Probe] = {}
    for planned in sorted(plan.work, key=lambda each: each.point.generator.memory()):
        point, is_asked = planned.point, not is_shipped or planned.entry_label in plan.experiment.added
        if is_asked and not planned.skip_reason and point.generator.memory() <= _MOST_BYTES:
            probe = Probe(point.component, "instance", seed=planned.origin.seed)
            pairing = point.pairing(planned.method)
            probes.setdefault(point.component.kind, probe).pairings[pairing.name] = pairing
    return list(probes.values())
