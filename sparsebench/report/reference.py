"""A copy of the report that is small enough to commit: Markdown, and each experiment's main figures."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from PIL import Image

from sparsebench._files import write_file
from sparsebench.report.claims import OUTCOMES, tally
from sparsebench.report.figures.png import to_png, with_palette
from sparsebench.report.sections import Section, by_paper
from sparsebench.report.tables import Entry, Table
from sparsebench.report.tables.formats import to_markdown
from sparsebench.report.text import file_stem, markdown

_MOST_FIGURES = 3
_FIGURE_BYTES = 60_000
"""For all the figures of one experiment; the first is kept whatever its size."""
_WIDEST = 1300
_COLOURS = 48
_MOST_PROBLEMS = 10
_LISTING = ".files"
"""Names what was written, so that the next copy removes nothing else."""


def write_reference(target: Path, sections: Sequence[Section]) -> Path:
    readable = [section for section in sections if not section.error]
    taken = {"scorecard", "readme"}
    stems = {section.name: file_stem(section.name, taken) for section in readable}
    contents: dict[str, str | bytes] = {"scorecard.md": _scorecard(readable, stems)}
    for section in readable:
        contents |= _experiment(section, stems[section.name])
    listing = target / _LISTING
    earlier = listing.read_text(encoding="utf-8", errors="replace").split() if listing.is_file() else []
    for name, content in contents.items():
        write_file(target / name, _without_home(content) if isinstance(content, str) else content)
    for name in set(earlier) - set(contents):
        if re.fullmatch(r"\w+\.md|figures/[\w-]+\.png", name):
            (target / name).unlink(missing_ok=True)
    write_file(listing, "\n".join(sorted(contents)) + "\n")
    return target / "scorecard.md"


def _without_home(text: str) -> str:
    """A message that names the user's cache should not publish their account."""
    return re.sub(rf"(?<![\w/]){re.escape(str(Path.home()))}(?=/)", "HOME", text)


def _scorecard(sections: Sequence[Section], stems: Mapping[str, str]) -> str:
    papers = by_paper(sections)
    verdicts = {paper: [v for section in own for v in section.verdicts] for paper, own in papers.items()}
    totals = [[paper, *map(str, tally(own).values())] for paper, own in verdicts.items() if own]
    parts = [_table("Scorecard", ["Paper", *OUTCOMES], totals, 1, "Brackets hold our 99% interval.")]
    for paper, own in papers.items():
        parts.append(f"## {markdown(paper)}\n")
        parts.append(
            ", ".join(f"[{markdown(section.name)}]({stems[section.name]}.md)" for section in own) + "\n"
        )
        for outcome in ("differs", "reproduced", "inconclusive", "not run"):
            rows = [
                [v.source or v.experiment, v.claim, v.published, v.ours, v.trials, v.comment]
                for v in verdicts[paper]
                if v.outcome == outcome
            ]
            if rows:
                heads = ["Source", "Claim", "Published", "Ours", "Trials", "Remark"]
                parts.append(_table(f"{paper}: {outcome}", heads, rows, 3))
    return "\n".join(parts)


def _table(
    title: str, heads: Sequence[str], rows: Sequence[Sequence[str]], level: int, note: str = ""
) -> str:
    entries = [[Entry(text) for text in row] for row in rows]
    return to_markdown(Table(title, [("", head) for head in heads], len(heads), entries, note, []), level)


def _experiment(section: Section, stem: str) -> dict[str, str | bytes]:
    contents: dict[str, str | bytes] = {}
    origin = ", ".join(filter(None, [section.source, f"{section.scale} scale."]))
    parts = [f"# {markdown(section.title or section.name)}\n"]
    parts += [f"{markdown(text).strip()}\n" for text in (origin, section.notes, section.unfinished) if text]
    for figure in section.figures[:_MOST_FIGURES]:
        png = _shrunk(section.folder / figure.png)
        if contents and len(png) + sum(map(len, contents.values())) > _FIGURE_BYTES:
            break
        name = f"figures/{stem}-{Path(figure.png).name}"
        contents[name] = png
        parts.append(f"![{markdown(figure.title)}]({name})\n\n{markdown(f'{figure.title}. {figure.note}')}\n")
    parts += [to_markdown(table, 2) for table in section.tables]
    parts.append("## Run\n\n" + "".join(f"    {line}\n" for line in section.command.splitlines()))
    facts = [
        *section.machines,
        *(p.summary for p in section.problems[:_MOST_PROBLEMS]),
        section.stopped_early,
    ]
    parts.append("".join(f"- {markdown(fact)}\n" for fact in facts if fact))
    return contents | {f"{stem}.md": "\n".join(parts)}


def _shrunk(png: Path) -> bytes:
    with Image.open(png) as original:
        photograph, image = original.mode == "RGB", original.convert("RGB")
    if photograph:
        image.thumbnail((_WIDEST // 2, _WIDEST // 2), Image.Resampling.LANCZOS)
        return to_png(image.quantize(_COLOURS, dither=Image.Dither.NONE))
    image.thumbnail((_WIDEST, _WIDEST), Image.Resampling.BOX)
    return to_png(with_palette(image, _COLOURS, gradient=True))
