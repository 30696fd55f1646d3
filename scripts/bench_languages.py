"""One solver in Python, Octave and R, on a 50 x 120 problem: the same answers, and no start-up in the times.

python scripts/bench_languages.py
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
from _bench import Targets

import sparsebench

TWINS = {
    "twin.py:solve": """
def solve(loss, penalty):
    x = 0 * loss.A[0]
    for _ in range(100):
        x = penalty.prox(x - 0.3 * loss.gradient(x), 0.3)
    return x
""",
    "twin.m": """
function x = twin(A, b, options)
x = zeros(size(A, 2), 1);
for k = 1:100
    v = x - 0.3 * (A' * (A * x - b));
    [~, kept] = maxk(abs(v), options.s);
    x(:) = 0;
    x(kept) = v(kept);
end
end
""",
    "twin.R:solve": """
solve <- function(A, b, options) {
  x <- numeric(ncol(A))
  for (k in 1:100) {
    x <- x - 0.3 * as.vector(crossprod(A, A %*% x - b))
    x[-order(-abs(x))[1:options$s]] <- 0
  }
  x
}
""",
}
TRIALS = 20


def main() -> int:
    argparse.ArgumentParser(description=__doc__).parse_args()
    targets = Targets()
    with tempfile.TemporaryDirectory() as folder:
        for name, source in TWINS.items():
            Path(folder, name.partition(":")[0]).write_text(source.lstrip())
        config = {
            "problem": {"generator": "gaussian_cs", "m": 50, "n": 120, "s": 5},
            "solvers": [{"name": f"{folder}/{name}", "label": name} for name in TWINS],
        }
        results = sparsebench.run(config, folder, trials=TRIALS, jobs=1)
        answers = {name: np.array([results.solution(name, t) for t in range(TRIALS)]) for name in TWINS}
        for name, seconds in results.frame().groupby("solver").seconds:
            gap = np.abs(answers[str(name)] - answers["twin.py:solve"]).max()
            times = f"{1000 * seconds.median():.1f} ms, at most {1000 * seconds.max():.1f}"
            targets.check(
                gap < 1e-10 and seconds.max() < 0.05, f"{name}: within {gap:.0e} of Python; {times}"
            )
    return targets.exit_status


if __name__ == "__main__":
    sys.exit(main())
