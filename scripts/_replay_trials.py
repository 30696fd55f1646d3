"""Solves the trials that ``bench_reference_cost.py`` sends as lines of JSON, with any commit's package."""

import json
import math
import sys
from contextlib import AbstractContextManager, nullcontext
from time import process_time
from typing import Any

from sparsebench import InputError
from sparsebench.experiment.trial import running
from sparsebench.experiment.trial.components import Component, build_metric
from sparsebench.experiment.trial.solving import Trial
from sparsebench.experiment.trial.task import Method
from sparsebench.metrics import Outcome

generate = getattr(running, "generate_instance", None) or running.generate  # Its name at ca49e79.


def replay(request: dict[str, Any]) -> dict[str, Any]:
    written, trial = request["generator"], Trial(request["seed"], request["trial"])
    loss = dict(written.get("loss") or {})
    parts = {"loss": Component(loss.pop("name"), loss)} if loss else {}
    try:
        instance = generate(Component(written["name"], written["options"], parts=parts), trial)
    except InputError as absent:  # A data set is missing.
        return {"unavailable": str(absent)}
    began = []

    def start_clock() -> AbstractContextManager[None]:
        """The harness calls this after imports and compilation."""
        began.append(process_time())
        return nullcontext()

    method = Method(Component(request["name"], request["options"]), request["penalty"], request["x0"])
    result, penalty = running.solve(method, instance, trial, start_clock, request.get("seconds", math.inf))
    seconds = process_time() - began[0]
    outcome, metrics = Outcome(instance, penalty, result.x, result.info), {}
    for stated in request["metrics"]:
        value = build_metric(Component(stated["name"], stated["options"]))(outcome)
        metrics[stated["name"]] = math.nan if value is None else float(value)
    return {"seconds": seconds, "status": result.status, "iterations": result.iterations, "metrics": metrics}


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(replay(json.loads(line))), flush=True)
