"""Rewrite the manual's tables of options from the descriptions in the code.

    python scripts/option_tables.py [--check]

A table follows a comment that names what it is about, such as ``<!-- solvers: psnp pcsnp -->``.
"""

import re
import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from sparsebench._core.described import describe
from sparsebench.problems.base import GENERATORS
from sparsebench.solvers.registry import SOLVERS

PAGES = sorted((Path(__file__).parents[1] / "docs").rglob("*.md"))
TABLE = re.compile(r"^(<!-- (solvers|generators): (.+) -->\n)(?:\|.*\n)*", re.MULTILINE)


def listed(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def default(by_owner: dict[str, str]) -> str:
    usual, *others = (value for value, _ in Counter(by_owner.values()).most_common())
    exceptions = (f"{v} for {listed(name for name in by_owner if by_owner[name] == v)}" for v in others)
    return "; ".join([usual, *exceptions])


def table(kind: str, names: list[str]) -> str:
    registry, heading = (SOLVERS, "Option") if kind == "solvers" else (GENERATORS, "Parameter")
    owners: dict[tuple[str, str], dict[str, str]] = {}  # by option and meaning: each owner's default
    for name in names:
        for option in describe(registry.load(name)):
            owners.setdefault((option.name, option.meaning), {})[name] = option.default
    several = any(len(defaults) < len(names) for defaults in owners.values())
    lines = [[heading, *["Of"] * several, "Default", "Meaning"]]
    for (option, meaning), defaults in sorted(
        owners.items(), key=lambda item: item[0][0] == "max_iterations"
    ):
        whose = "all" if len(defaults) == len(names) else listed(defaults)
        lines.append(
            [
                f"`{option}`",
                *[whose] * several,
                default(defaults),
                meaning.replace("|", r"\|").removesuffix("."),
            ]
        )
    head, *body = ("| " + " | ".join(line) + " |\n" for line in lines)
    return "".join([head, "|---" * len(lines[0]) + "|\n", *body]).replace("|  |", "| |")


def main() -> None:
    outdated = []
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        renewed = TABLE.sub(lambda found: found[1] + table(found[2], found[3].split()), text)
        if renewed != text and "--check" in sys.argv:
            outdated.append(page.name)
        elif renewed != text:
            page.write_text(renewed, encoding="utf-8")
    if outdated:
        raise SystemExit(f"the options in {', '.join(outdated)} differ from the code's; run `make docs`")


if __name__ == "__main__":
    main()
