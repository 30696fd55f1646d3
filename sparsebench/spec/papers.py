"""The papers that the shipped configs reproduce, by the short name that a config's ``source`` begins with."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

from sparsebench._core.errors import InputError, unknown_name

_ROMAN = {numeral: value for value, numeral in enumerate(["i", "ii", "iii", "iv", "v", "vi", "vii"], 1)}
_ABBREVIATIONS = {"fig": "figure", "tab": "table", "sec": "section"}


class Citation(NamedTuple):
    """The two parts of a config's ``source``, such as "PSNP, Table 3". Either may be empty."""

    paper: str
    part: str

    @classmethod
    def parse(cls, source: str) -> Self:
        paper, _, part = source.partition(",")
        return cls(paper.strip(), part.strip())


def source_key(source: str) -> list[tuple[int, str]]:
    """Return a key that compares tables and figures by their Arabic or Roman numbers, in any case."""
    words = re.findall(r"\d+|[^\W\d]+", source.casefold())
    words = [_ABBREVIATIONS.get(word, word) for word in words]
    return [(int(w), "") if w.isdecimal() else (_ROMAN[w], "") if w in _ROMAN else (0, w) for w in words]


@dataclass(frozen=True)
class ClaimFilter:
    """The paper, and the table or figure, that a command is about. None stands for all."""

    paper: str | None = None
    source: str | None = None

    @classmethod
    def parse(cls, paper: str | None, source: str | None, cited: Iterable[Citation]) -> Self:
        """Return the filter for what a user typed, or raise if it matches none of the ``cited``."""
        cited = set(cited)
        if paper is not None:
            papers = {each.paper.casefold(): each.paper for each in cited if each.paper}
            if paper.strip().casefold() not in papers:
                raise InputError(unknown_name("paper", paper, papers.values()))
            paper = papers[paper.strip().casefold()]
        wanted = cls(paper, source)
        if source is not None and not (source_key(source) and any(wanted.accepts(*each) for each in cited)):
            sources = {each.part for each in cited if paper in (None, each.paper)}
            raise InputError(unknown_name(f"source of {paper}" if paper else "source", source, sources))
        return wanted

    def accepts(self, paper: str, source: str) -> bool:
        """Return whether a claim from this source is wanted. "Figure 1" covers "Figure 1a" too."""
        start = source_key(self.source or "")
        return self.paper in (None, paper) and source_key(source)[: len(start)] == start


@dataclass(frozen=True)
class Paper:
    """What the scorecard says about a paper."""

    title: str
    authors: str
    arxiv: str
    """The arXiv number. It is empty if none is confirmed."""
    omissions: tuple[str, ...]
    """What the published results depend on, but the paper's text omits or misprints."""
    key_figure: tuple[str, str]
    """The figure on the paper's card: an experiment's name, and the start of the figure's title."""

    @property
    def link(self) -> str:
        return self.arxiv and f"https://arxiv.org/abs/{self.arxiv}"


PAPERS = {
    "GPNP": Paper(
        "Gradient Projection Newton Pursuit for Sparsity Constrained Optimization",
        "Zhou",
        "2205.04580",
        (
            "The success rates need a step from the author's program: when GPNP stalls, it takes a long step "
            "although the loss rises. Without this uphill step, it stays at its first stationary point.",
            "The rates of Table 6 also need another line search, and twice the printed 5000 iterations.",
            "Where PSS and GSS start is not given, nor are the steps for images and quadratic problems.",
        ),
        ("cs_success_vs_s", "Figure 1a"),
    ),
    "HAFAM": Paper(
        "On Partly Smoothness, Activity Identification and Faster Algorithms of L1 over L2 Minimization",
        "Tao, Zhang and Xia",
        "",
        (
            "Table I gives no start. From zero, the printed β recovers few signals.",
            "On real data, the tables need the step that drops small entries to keep one more than printed.",
            "The splits are called random, but the tables need the end of each file as the test set.",
            "The weights and β for real data are not given, nor is the way in which τ was chosen.",
        ),
        ("ratio_random_splits", "Test error"),
    ),
    "IReNA": Paper(
        "Alternating Iteratively Reweighted ℓ1 and Subspace Newton Algorithms "
        "for Nonconvex Sparse Optimization",
        "Wang, Yang and Zhu",
        "2407.17216",
        (
            "The quadratic tail needs a shift of the Hessian that vanishes. The printed one does not.",
            "The rules for conjugate gradients and the trust region are not given, nor the synthetic sizes.",
        ),
        ("irena_convergence", "Figure 1a"),
    ),
    "PMMSN": Paper(
        "Zero-norm regularized problems: equivalent surrogates, proximal MM method "
        "and statistical error bound",
        "Zhang, Pan, Bi and Sun",
        "",
        (
            "The inner tolerances are not given, although they set the error of an exact recovery.",
            "The printed line search often has no solution, and the check loss fits the (1 − τ) quantile.",
        ),
        ("robust_sparse_noise", "Error against time"),
    ),
    "PSNP": Paper(
        "Revisiting Lq (0 ≤ q < 1) Norm Regularized Optimization",
        "Zhou, Xiu, Wang and Peng",
        "2306.14394",
        (
            "The threshold (2.12) is misprinted, and right only for q = 0 and 1/2.",
            "The SVM start and the logistic step are not given, and the logistic weight must be doubled.",
        ),
        ("cs_convergence", "Figure 2"),
    ),
}
