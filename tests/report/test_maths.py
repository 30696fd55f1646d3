import random
import shutil
import subprocess

import pytest

from sparsebench.report.latex_formula import for_latex
from sparsebench.report.maths import split_maths


@pytest.mark.parametrize(
    ("text", "formulas"),
    [
        (r"PG $\beta = 1$", [r"$\beta = 1$"]),
        ("costs $5 or $6", []),
        (r"$\input{secret}$", []),
        ("$x^{$", []),
        ("$x^2'$", []),
    ],
)
def test_only_plain_formulas_are_set_as_maths(text, formulas):
    assert [part for part, is_maths in split_maths(text) if is_maths] == formulas


def test_a_command_as_a_script_gets_braces():
    assert for_latex(r"\lambda_\max + x^2") == r"\lambda_{\max} + x^2"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_whatever_counts_as_a_formula_compiles(tmp_path):
    commands = r"\, \{ \| \left \right \left( \right) \sqrt \frac \hat \mathrm \max \sum \ldots \quad \alpha"
    tokens, rng = [*"xy1 __^^{}()[]'|<", "{x}", "[3]", r"\ ", *commands.split()], random.Random(0)
    drawn = {"".join(rng.choices(tokens, k=rng.randint(1, 6))) for _ in range(1500)}
    formulas = [for_latex(each) for each in sorted(drawn) if split_maths(f"${each}$")[0][1]]
    assert len(formulas) > 100
    body = "\n\n".join(f"${each}$" for each in formulas)
    (tmp_path / "all.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stdout[-500:]
