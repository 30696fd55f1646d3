"""Finds the formulas between dollar signs in labels and titles. What is not clearly a formula stays text."""

import re
from functools import lru_cache
from itertools import pairwise

from sparsebench.report.latex_formula import for_latex

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi mathit{o} pi rho varsigma "
    "sigma tau upsilon phi chi psi omega"
)
GREEK = _GREEK_NAMES.split()
"""LaTeX's commands for the small Greek letters, in Unicode's order."""
_OTHER_NAMES = (
    "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega varepsilon vartheta varphi varrho ell infty "
    "nabla partial times cdot pm mp leq geq le ge neq approx sim propto to rightarrow in star ast dagger top "
    "prime circ ldots cdots sum prod min max log exp ln frac sqrt hat bar tilde vec dot overline mathrm "
    "mathbf mathit mathcal mathsf mathtt left right langle rangle lfloor rfloor lceil rceil vert Vert quad"
)
_COMMANDS = {*GREEK, *_OTHER_NAMES.split()}
"""The commands that a formula may use. Both matplotlib and plain LaTeX know them, and all are harmless."""

# This is pandoc's rule, under which "from $5 to $6" is no formula.
_BETWEEN_DOLLARS = re.compile(r"(?<![\\$])\$(?![\s$])([^$]*[^\s$\\])\$(?![\d$])")
_ALLOWED = re.compile(r"(?:[A-Za-z0-9 _{}()\[\]+\-*/=<>|.,:;!']|\^(?!\^)|\\[A-Za-z]+|\\[,;!| {}])+")


def split_maths(text: str) -> list[tuple[str, bool]]:
    """Split ``text`` into pieces, each with whether it is a formula. A formula keeps its dollar signs."""
    spans = [found.span() for found in _BETWEEN_DOLLARS.finditer(text) if _is_formula(found[1])]
    cuts = [0, *(end for span in spans for end in span), len(text)]
    return [(text[start:end], (start, end) in spans) for start, end in pairwise(cuts) if start < end]


@lru_cache(maxsize=1024)
def _is_formula(source: str) -> bool:
    if len(source) > 200 or not _ALLOWED.fullmatch(source):
        return False
    if not set(re.findall(r"\\([A-Za-z]+)", source)) <= _COMMANDS:
        return False
    from matplotlib.mathtext import MathTextParser

    try:
        for_latex(source)
        MathTextParser("path").parse(f"${for_mathtext(source)}$")
    except (ValueError, RecursionError):
        return False
    return True


def for_mathtext(formula: str) -> str:
    """Respell the two commands that matplotlib knows only by their long names."""
    return re.sub(r"\\(le|ge)(?![A-Za-z])", r"\\\1q", formula)
