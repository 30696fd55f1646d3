"""Formulas between dollar signs in labels and titles. Whatever is not plainly a formula stays text."""

import re
from functools import lru_cache
from itertools import pairwise

GREEK = [
    "alpha",
    "beta",
    "gamma",
    "delta",
    "epsilon",
    "zeta",
    "eta",
    "theta",
    "iota",
    "kappa",
    "lambda",
    "mu",
    "nu",
    "xi",
    "mathit{o}",
    "pi",
    "rho",
    "varsigma",
    "sigma",
    "tau",
    "upsilon",
    "phi",
    "chi",
    "psi",
    "omega",
]
"""In Unicode's order."""
_FURTHER = (
    "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega varepsilon vartheta varphi varrho ell infty "
    "nabla partial times cdot pm mp leq geq le ge neq approx sim propto to rightarrow in star ast dagger top "
    "prime circ ldots cdots sum prod min max log exp ln frac sqrt hat bar tilde vec dot overline mathrm "
    "mathbf mathit mathcal mathsf mathtt left right langle rangle lfloor rfloor lceil rceil vert Vert quad"
)
_COMMANDS = {*GREEK, *_FURTHER.split()}
"""Those that both matplotlib and LaTeX without packages know, none of which can do more than set type."""

# As pandoc has it, so that "from $5 to $6" is no formula.
_BETWEEN_DOLLARS = re.compile(r"(?<![\\$])\$(?![\s$])([^$]*[^\s$\\])\$(?![\d$])")
_ALLOWED = re.compile(r"(?:[A-Za-z0-9 _{}()\[\]+\-*/=<>|.,:;!']|\^(?!\^)|\\[A-Za-z]+|\\[,;!| {}])+")


def split_maths(text: str) -> list[tuple[str, bool]]:
    """The pieces of ``text``, each with whether it is a formula. A formula keeps its dollar signs."""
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
        MathTextParser("path").parse(f"${for_mathtext(source)}$")
    except (ValueError, RecursionError):
        return False
    return True


def for_mathtext(formula: str) -> str:
    return re.sub(r"\\(le|ge)(?![A-Za-z])", r"\\\1q", formula)
