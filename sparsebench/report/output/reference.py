"""Writes a reference copy: the rows, and Markdown and figures made from them, small enough to commit."""

import io
import re
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from PIL import Image

from sparsebench._core.files import write_file
from sparsebench.report.claims.scorecard import ShippedExperiments, group_claims
from sparsebench.report.figures.drawing import to_png, with_palette
from sparsebench.report.output.reference_summaries import summary_files
from sparsebench.report.output.scorecard_markdown import claims_section, scorecard_page
from sparsebench.report.output.sections import (
    FigureFile,
    Section,
    SnapshotUpdater,
    build_sections,
    cards_of,
    key_figure,
)
from sparsebench.report.tables.formats.markdown import to_markdown
from sparsebench.report.text import escape_markdown, file_stem
from sparsebench.store.folders import find_experiments, find_readable_experiments
from sparsebench.store.publishing import PUBLISHED_FILE, publish, without_home
from sparsebench.store.reference import INSTANCES_FILE
from sparsebench.store.snapshot import Snapshot

_COLOURS = 128
_MOST_PROBLEMS = 10
_LISTING = ".files"
"""This file lists what was written, so that the next copy removes nothing else."""


def write_reference(
    target: Path, folder: Path, update: SnapshotUpdater, shipped: ShippedExperiments, *, keep: bool
) -> Path:
    """Publish the rows of ``folder`` in ``target``, write every page from there, and return the scorecard.

    With ``keep``, the experiments that only ``target`` has stay in it.
    """
    runs = {each.resolve().name: each for each in find_readable_experiments(folder)[0]}
    for name, each in runs.items():
        if (target / name).resolve() != each.resolve():
            publish(update(Snapshot.read(each))[0], target / name)
    present = {each.resolve().name for each in find_experiments(folder)}  # A damaged run keeps its copy.
    for rows in () if keep else target.glob(f"*/{PUBLISHED_FILE}"):
        if rows.parent.name not in present:
            rows.unlink()
            rows.with_name(INSTANCES_FILE).unlink(missing_ok=True)
            with suppress(OSError):
                rows.parent.rmdir()
    with tempfile.TemporaryDirectory() as scratch:
        return _write_pages(target, build_sections(target, Path(scratch), update), shipped)


def _write_pages(target: Path, sections: Sequence[Section], shipped: ShippedExperiments) -> Path:
    readable = [section for section in sections if not section.error]
    taken = {"scorecard", "readme"}
    stems = {section.name: file_stem(section.name, taken) for section in readable}
    contents: dict[str, str | bytes] = {**summary_files(target)}
    images: dict[tuple[str, FigureFile], str] = {}
    for section in readable:
        for figure in section.figures:
            extension, content = _compressed(section.folder / figure.png)
            name = f"figures/{stems[section.name]}-{Path(figure.png).stem}.{extension}"
            contents[name] = content
            images[section.name, figure] = f"![{escape_markdown(figure.title)}]({name})"
        shown = [images[section.name, figure] for figure in section.figures]
        contents[f"{stems[section.name]}.md"] = _experiment_page(section, shown)
    contents["scorecard.md"] = scorecard_of(readable, stems, images, shipped)
    listing = target / _LISTING
    earlier = listing.read_text(encoding="utf-8", errors="replace").split() if listing.is_file() else []
    for name, text in contents.items():
        write_file(target / name, without_home(text) if isinstance(text, str) else text)
    for name in set(earlier) - set(contents):
        if re.fullmatch(r"\w+\.md|figures/[\w-]+\.(png|jpg)", name):
            (target / name).unlink(missing_ok=True)
    write_file(listing, "\n".join(sorted(contents)) + "\n")
    return target / "scorecard.md"


def scorecard_of(
    sections: Sequence[Section],
    stems: Mapping[str, str],
    images: Mapping[tuple[str, FigureFile], str],
    shipped: ShippedExperiments,
) -> str:
    """Return the scorecard. ``stems`` names each experiment's page, and ``images`` has figures' Markdown."""
    cards = cards_of(sections, shipped)
    keys = {c.name: images[key[0].name, key[1]] for c in cards if (key := key_figure(c, sections))}
    listed = {group.experiment for card in cards for group in card.groups}
    return scorecard_page(cards, stems, keys, [name for name in stems if name not in listed])


def _experiment_page(section: Section, images: Sequence[str]) -> str:
    origin = f"{section.source}, {section.scale} scale." if section.source else f"At {section.scale} scale."
    parts = [f"# {escape_markdown(section.title or section.name)}\n"]
    paragraphs = filter(None, [origin, section.notes, section.unfinished, section.reused])
    parts += [f"{escape_markdown(text).strip()}\n" for text in paragraphs]
    for figure, image in zip(section.figures, images, strict=True):
        parts.append(f"{image}\n\n{escape_markdown(f'{figure.title}. {figure.note}'.rstrip())}\n")
    if section.verdicts:
        parts.append(claims_section(group_claims(section.verdicts)))
    parts += [to_markdown(table, 2) for table in section.tables]
    parts.append("## Run\n\n" + "".join(f"    {line}\n" for line in section.command.splitlines()))
    problems = [problem.summary for problem in section.problems[:_MOST_PROBLEMS]]
    facts = [*section.machines, *problems, section.stopped_early]
    parts.append("".join(f"- {escape_markdown(fact)}\n" for fact in facts if fact))
    return "\n".join(parts)


def _compressed(png: Path) -> tuple[str, bytes]:
    """Compress a figure further, at full size. Return the new file's extension and content."""
    with Image.open(png) as original:
        photograph, image = original.mode == "RGB", original.convert("RGB")
    if not photograph:
        return "png", to_png(with_palette(image, _COLOURS, gradient=True))
    output = io.BytesIO()
    image.save(output, "JPEG", quality=85, optimize=True)
    return "jpg", output.getvalue()
