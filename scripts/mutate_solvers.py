"""Spoil each paper's solver and `auto` in several ways, and see whether two checks of CI notice.

Each mutant is a copy of the package with one edit; the checkout is never changed. To save time only the
spoiled solver runs: for `make regression` in the configs listed for it, and for `make reference-check` in its
usual sample. Exits with 1 if a mutant passes a check, or if the unspoiled solvers do not.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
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


@contextmanager
def copy_with(mutant: Mutant | None) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch:
        for folder in ("sparsebench", "configs"):
            shutil.copytree(ROOT / folder, Path(scratch, folder))
        Path(scratch, "results").mkdir()
        Path(scratch, "results/reference").symlink_to(ROOT / "results/reference")
        if mutant:
            spoil(Path(scratch, "sparsebench"), mutant)
        yield Path(scratch)


def python_in(copy: Path, *arguments: str) -> subprocess.CompletedProcess[str]:
    environment = os.environ | {"PYTHONPATH": str(copy)}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=copy, env=environment, capture_output=True, text=True)


def regressions(target: Target, copy: Path) -> list[str]:
    """Return what `check` says against the baseline."""
    options = ["--scale", "smoke", "--solver", target.solver, "--jobs", "1", "--no-report"]
    if (ran := python_in(copy, "-m", "sparsebench", "run", *target.configs.split(), *options)).returncode:
        raise SystemExit(f"a mutant must run without errors, or it tests nothing:\n{ran.stderr}")
    checked = python_in(copy, "-m", "sparsebench", "check", "--baseline", str(ROOT / "results/baseline.csv"))
    if "paired trial" not in checked.stdout:
        raise SystemExit(checked.stderr)
    lines = (line.removeprefix("REGRESSION ") for line in checked.stdout.splitlines() if "REGRESSION" in line)
    return [line for line in lines if "the run is unfinished" not in line]  # The other solvers did not run.


def disagreements(target: Target, copy: Path) -> list[str]:
    """Return what the check of the reference says of the solver, if it fails."""
    checked = python_in(copy, str(ROOT / "scripts/check_reference.py"), target.solver)
    lines = [line.split(maxsplit=2) for line in checked.stdout.splitlines()]
    if not (own := [words for words in lines if words[1:2] == [target.solver]]):
        raise SystemExit(checked.stderr)
    return [counts for word, _, counts in own if word == "FAILS"]


CHECKS = {"regression": regressions, "reference-check": disagreements}


def count_mistakes(target: Target, mutant: Mutant | None, checks: Iterable[str]) -> int:
    """Print what each check finds, and return how many of them are wrong."""
    print(f"{target.solver}, {mutant.fault if mutant else 'unspoiled'}")
    mistakes = 0
    with copy_with(mutant) as copy:
        for check in checks:
            found = CHECKS[check](target, copy)
            word = ("caught" if found else "MISSED") if mutant else ("FALSE ALARM" if found else "passes")
            mistakes += word.isupper()
            print(f"  {check:17}{word:13}{found[0] if found else ''}", flush=True)
    return mistakes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solvers", nargs="*", help="only these, such as psnp (default: all)")
    parser.add_argument("--fault", default="", help="only the mutants whose fault has these words")
    parser.add_argument("--check", choices=CHECKS, help="only this check (default: both)")
    arguments = parser.parse_args()
    chosen, checks, mistakes = arguments.solvers, [arguments.check] if arguments.check else CHECKS, 0
    if unknown := set(chosen) - {target.solver for target in TARGETS}:
        parser.error(f"no mutants of {', '.join(sorted(unknown))}")
    for target in (target for target in TARGETS if target.solver in chosen or not chosen):
        own = [mutant for mutant in MUTANTS if mutant.target == target and arguments.fault in mutant.fault]
        for mutant in own if arguments.fault else [None, *own]:
            mistakes += count_mistakes(target, mutant, checks)
    raise SystemExit(int(mistakes > 0))


if __name__ == "__main__":
    main()
