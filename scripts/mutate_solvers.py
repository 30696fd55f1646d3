"""Spoil each paper's solver and `auto` in several ways, and see whether `make regression` notices.

Each mutant is a copy of the package with one edit; the checkout is never changed. To save time only the
spoiled solver runs, in the configs listed for it: a part of what `make regression` runs, against the same
baseline. Exits with 1 if a mutant passes, or if the unspoiled solvers do not.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]


class Target(NamedTuple):
    solver: str
    file: str
    class_name: str
    configs: str


class Mutant(NamedTuple):
    target: Target
    fault: str
    file: str
    old: str
    """Empty to append ``new`` to the file."""
    new: str


PSNP = Target("psnp", "solvers/proximal/psnp.py", "PSNP", "cs_convergence cs_effect_of_m cs_effect_of_noise")
GPNP = Target("gpnp", "solvers/thresholding/gpnp.py", "GPNP", "cs_success_vs_s cs_newton_switch qcs_success")
HAFAM = Target("hafam", "solvers/ratio/hafam.py", "HAFAM", "ratio_recovery ratio_noise ratio_profiles")
PMMSN = Target(
    "pmmsn", "solvers/robust/pmmsn.py", "PMMSN", "robust_sparse_noise robust_effect_of_lam quantile_diabetes"
)
IRENA = Target("irena", "solvers/reweighted/irena.py", "IReNA", "irena_convergence_synthetic logistic_irena")
AUTO = Target(
    "auto", "solvers/auto/auto.py", "Auto", "arena_phase_transition arena_coherent arena_noisy_recovery"
)
TARGETS = (PSNP, GPNP, HAFAM, PMMSN, IRENA, AUTO)

_WRAPPER = """

def _spoiled(self, loss, penalty, x, rng, _sound={name}.iterate):
    steps, ending = [], None
    iterates = _sound(self, loss, penalty, x, rng)
    while len(steps) < self.max_iterations and not (steps and steps[-1].stop):
        try:
            step = next(iterates)
        except StopIteration as end:
            ending = end.value
            break
        steps.append(type(step)(step.x.copy(), dict(step.info or ()), step.stop))
    yield from {steps}
    return ending


{name}.iterate = _spoiled
"""


def wrapped(target: Target, fault: str, steps: str) -> Mutant:
    """``steps`` is an expression that makes other iterates of the solver's own."""
    return Mutant(target, fault, target.file, "", _WRAPPER.format(name=target.class_name, steps=steps))


def edited(target: Target, fault: str, old: str, new: str, file: str = "") -> Mutant:
    return Mutant(target, fault, file or target.file, old, new)


MUTANTS = [
    *(
        wrapped(target, "accuracy: x is 0.5% short", "(type(s)(0.995 * s.x, s.info, s.stop) for s in steps)")
        for target in TARGETS
    ),
    *(
        wrapped(
            target, "early stop: after two thirds of its iterations", "steps[: max(1, 2 * len(steps) // 3)]"
        )
        for target in TARGETS[:-1]
    ),
    edited(PSNP, "speed: no Newton steps", "return unchanged or share <= self.newton_share", "return False"),
    edited(PSNP, "speed: Newton steps only on a settled support", " or share <= self.newton_share", ""),
    edited(
        PSNP,
        "accuracy: the misprinted threshold",
        "return self.smallest_nonzero(step) * (2 - self.q) / (2 * (1 - self.q))",
        "return (2 - self.q) * (step * self.lam) ** (1 / (2 - self.q))"
        " * (2 * (1 - self.q)) ** (1 / (self.q - 2))",
        "penalties/lq.py",
    ),
    edited(
        GPNP,
        "accuracy: no escape on linear measurements",
        "        if self.escape:\n",
        "        if self.escape and not isinstance(loss, LeastSquares):\n",
    ),
    edited(
        GPNP,
        "accuracy: no escape on quadratic measurements",
        "        if self.escape:\n",
        "        if self.escape and isinstance(loss, LeastSquares):\n",
    ),
    edited(
        GPNP, "speed: half Newton steps", "point.x[support] - direction", "point.x[support] - direction / 2"
    ),
    wrapped(HAFAM, "accuracy: returns -x", "(type(s)(-s.x, s.info, s.stop) for s in steps)"),
    edited(HAFAM, "speed: never switches early", "steps.identified or steps.settled", "steps.settled"),
    edited(
        HAFAM,
        "speed: half Newton steps",
        "return found.x if found.steps",
        "return found.x / 2 if found.steps",
        "solvers/ratio/_newton.py",
    ),
    edited(
        PMMSN,
        "accuracy: loose subproblems",
        "inner_tolerance: Positive = 1e-11",
        "inner_tolerance: Positive = 1e-7",
    ),
    edited(PMMSN, "speed: proximal weights that fade slowly", "min(self.decay, 0.1) * fade", "0.8 * fade"),
    edited(IRENA, "speed: a shift that never vanishes", 'if self.shift == "printed":', "if True:"),
    edited(IRENA, "speed: no Newton steps", "if not grow and space.keeps_signs(move):", "if False:"),
    edited(AUTO, "early stop: no search", "Budget(self.effort,", "Budget(0.0,"),
    edited(
        AUTO, "early stop: a thousandth of the effort", "Budget(self.effort,", "Budget(self.effort / 1000,"
    ),
    wrapped(AUTO, "speed: three times the iterations", "[type(s)(s.x) for s in 2 * steps] + steps"),
]


def spoil(package: Path, mutant: Mutant) -> None:
    file = package / mutant.file
    text = file.read_text(encoding="utf-8")
    if mutant.old and text.count(mutant.old) != 1:
        raise SystemExit(f"{mutant.file} no longer has {mutant.old!r} just once: mend this mutant")
    file.write_text(
        text.replace(mutant.old, mutant.new) if mutant.old else text + mutant.new, encoding="utf-8"
    )


def regressions(target: Target, mutant: Mutant | None) -> list[str]:
    """What `check` says against the baseline."""
    with tempfile.TemporaryDirectory() as scratch:
        for folder in ("sparsebench", "configs"):
            shutil.copytree(ROOT / folder, Path(scratch, folder))
        if mutant:
            spoil(Path(scratch, "sparsebench"), mutant)

        def call(*arguments: str) -> subprocess.CompletedProcess[str]:
            command, environment = (
                [sys.executable, "-m", "sparsebench", *arguments],
                os.environ | {"PYTHONPATH": scratch},
            )
            return subprocess.run(command, cwd=scratch, env=environment, capture_output=True, text=True)

        options = ["--scale", "smoke", "--solver", target.solver, "--jobs", "1", "--no-report"]
        if (ran := call("run", *target.configs.split(), *options)).returncode:
            raise SystemExit(f"a mutant must run without errors, or it tests nothing:\n{ran.stderr}")
        checked = call("check", "--baseline", str(ROOT / "results/baseline.csv"))
        if "paired trial" not in checked.stdout:
            raise SystemExit(checked.stderr)
    lines = (line.removeprefix("REGRESSION ") for line in checked.stdout.splitlines() if "REGRESSION" in line)
    return [line for line in lines if "the run is unfinished" not in line]  # The other solvers did not run.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solvers", nargs="*", help="only these, such as psnp (default: all)")
    parser.add_argument("--fault", default="", help="only the mutants whose fault has these words")
    arguments = parser.parse_args()
    chosen, wrong = arguments.solvers, 0
    if unknown := set(chosen) - {target.solver for target in TARGETS}:
        parser.error(f"no mutants of {', '.join(sorted(unknown))}")
    for target in (target for target in TARGETS if target.solver in chosen or not chosen):
        own = [mutant for mutant in MUTANTS if mutant.target == target and arguments.fault in mutant.fault]
        for mutant in own if arguments.fault else [None, *own]:
            found = regressions(target, mutant)
            word = ("caught" if found else "MISSED") if mutant else ("FALSE ALARM" if found else "passes")
            wrong += word.isupper()
            print(f"{word:12}{target.solver}, {mutant.fault if mutant else 'unspoiled'}", flush=True)
            print(f"{'':14}{found[0]}; {len(found)} in all\n" if found else "", end="")
    raise SystemExit(int(wrong > 0))


if __name__ == "__main__":
    main()
