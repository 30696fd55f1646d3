"""The command ``sparsebench new``, which writes a config and a solver to start from."""

import json
import re
import shlex
from pathlib import Path

import click

from sparsebench._core.errors import InputError
from sparsebench._core.files import write_file

_CONFIG = """\
# Run it with `sparsebench run`; `sparsebench list` shows what else a config can name.
title: My solver against GPNP and OMP
seed: 1
trials: 20
problem: {{generator: gaussian_cs, m: 64, n: 256}}
sweep: {{s: [5, 10, 15, 20]}}
solvers:
  - gpnp
  - omp
  - name: {reference}
    label: mine
    steps: 100
metrics: [success, reerr]

# Things to try:
# - Several values of your option:      steps: [2, 10, 100]
# - Noise, in the problem:              noise: 0.01
#   Success then needs a looser test:   metrics: [{{name: success, threshold: 0.05}}, reerr]
# - A non-negative x, in the problem:   nonnegative: true
#   And to tell the solvers so:         penalty: {{name: cardinality, lower: 0}}
# - Your gap to the optimum. Take a small problem with more rows than columns, such as m = 50 and n = 40,
#   and run it with `--with exact`.
"""

_SOLVER = '''\
"""Hard thresholding pursuit, as a starting point: replace the body of ``solve`` with your method."""

import numpy as np


def solve(loss, penalty, steps=100):
    """Return the x that you find for loss(x) + penalty(x). The config's other keys arrive as options.

    To have your iterations counted, yield each x instead.
    """
    x = np.zeros(loss.n)
    for _ in range(steps):
        support = np.flatnonzero(penalty.prox(x - loss.gradient(x), 1.0))
        if np.array_equal(support, np.flatnonzero(x)):
            break
        x = np.zeros(loss.n)
        x[support] = np.linalg.lstsq(loss.A[:, support], loss.b, rcond=None)[0]
    return x
'''


@click.command()
@click.argument("name")
def new(name: str) -> None:
    """Write a starter config and solver: NAME.yaml and NAME_solver.py."""
    path = Path(name.removesuffix(".yaml"))
    if not re.fullmatch(r"\w[\w.+ -]{0,80}", path.name):
        raise InputError(f"{name!r} cannot name an experiment: use letters, digits, _ and -")
    config, solver = path.with_name(f"{path.name}.yaml"), path.with_name(f"{path.name}_solver.py")
    for file in (config, solver):
        if file.exists():
            raise InputError(f"{file} already exists; choose another name")
    reference = json.dumps(f"{solver.name}:solve", ensure_ascii=False)
    write_file(config, _CONFIG.format(reference=reference))
    write_file(solver, _SOLVER)
    click.echo(f"wrote {config} and {solver}; now: sparsebench run {shlex.quote(str(config))}", err=True)
