"""``exact`` beside El0ps, OKRidge and leaps: the same optima, and how many times as fast.

    python scripts/bench_exact.py [--seeds 3] [--without-peers] [RECIPE ...]

Times are CPU seconds on one thread, and each ratio is the median over the seeds. Ours closes a gap of 1e-6,
and the others one of 1e-4. ``_exact_peers.py`` says how to install them. The exit status is 1 on a miss.
"""

import argparse
import sys
from statistics import median

from _bench import Targets, timed_solve
from _exact_peers import GAP, PEERS
from _exact_problems import RECIPES, Recipe

from sparsebench.penalties import Cardinality


def measure(name: str, recipe: Recipe, seeds: int, has_peer: bool, targets: Targets) -> None:
    times, ratios, nodes, is_right = [], [], [], True
    for seed in range(seeds):
        loss, penalty = recipe.loss(seed), recipe.penalty
        result, seconds = timed_solve(loss, penalty, "exact")
        is_right &= result.status == "converged"
        times.append(seconds)
        nodes.append(result.info["nodes"])
        if recipe.peer and has_peer:
            objective, theirs = PEERS[recipe.peer](loss, penalty)
            is_right &= result.lower_bound <= objective <= result.objective * (1 + 10 * GAP)
            if recipe.peer == "leaps":  # It solves the smaller sizes too, so ours must.
                seconds += sum(timed_solve(loss, Cardinality(s), "exact")[1] for s in range(1, penalty.s))
            ratios.append(theirs / seconds)
    line = f"{name:16}{median(times):7.3f} s{median(nodes):9,.0f} nodes"
    if ratios:
        line += f"{median(ratios):6.0f} times {recipe.peer} (must {recipe.must}, aim {recipe.aim})"
    is_fast = not ratios or median(ratios) >= recipe.must
    targets.check(is_right and is_fast, line if is_right else f"{line}; not proved, or the optima differ")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("recipes", nargs="*", metavar="RECIPE", help=", ".join(RECIPES))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--without-peers", action="store_true")
    arguments, targets = parser.parse_args(), Targets()
    if unknown := set(arguments.recipes) - RECIPES.keys():
        parser.error(f"there is no recipe {unknown.pop()}")
    for name in arguments.recipes or RECIPES:
        measure(name, RECIPES[name], arguments.seeds, not arguments.without_peers, targets)
    return targets.exit_status


if __name__ == "__main__":
    sys.exit(main())
