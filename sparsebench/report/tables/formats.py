"""A table as Markdown and as LaTeX."""

import re
from collections.abc import Iterable, Sequence

from sparsebench.report.tables.model import ReportTable, TableCell
from sparsebench.report.text import escape_latex, escape_markdown, latex_numbers

_ROWS_PER_PAGE = 22
_ON_INTERVALS = (
    r" [^.:]+: rate with its Wilson \d+% interval\.|"
    r",? with (its )?(Wilson )?\d+% intervals?| ± standard deviation| with the least and greatest value"
)
"""The words of a note that describe what a table without intervals leaves out."""


def to_markdown(table: ReportTable, level: int = 1) -> str:
    heads = [
        escape_markdown(f"{group}: " if group else "")
        + _markdown_entry(TableCell(head), head in table.emphasised)
        for group, head in table.columns
    ]
    rule = ["---" if position < table.labels else "--:" for position in range(len(heads))]
    rows = (
        [_markdown_entry(e, table.is_emphasised(row, i)) for i, e in enumerate(row)] for row in table.rows
    )
    lines = [heads, rule, *rows]
    body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    return (
        f"{'#' * level} {escape_markdown(table.title)}\n\n{body}\n\n{escape_markdown(table.note)}".rstrip()
        + "\n"
    )


def _markdown_entry(entry: TableCell, emphasised: bool) -> str:
    stars = "***" if emphasised else "**" * entry.best
    text = f"{stars}{escape_markdown(entry.text.strip())}{stars}" if stars else escape_markdown(entry.text)
    return " ".join(filter(None, [text, entry.spread, entry.remark and f"({escape_markdown(entry.remark)})"]))


def to_latex(table: ReportTable, label: str = "") -> str:
    """To ``\\input``: a bare tabular, or a float for each page of rows. ``label`` is the default one."""
    setting = table.typesetting
    lines = [f"% Needs \\usepackage{{booktabs{',graphicx' * setting.shrink}}}"]
    if setting.form == "tabular":
        return "\n".join([*lines, *_tabular(table, table.rows)]) + "\n"
    label, title = setting.label or label, escape_latex(table.title)
    kind, size = "table*" if setting.spans_columns else "table", setting.font_size
    compact = (
        [f"\\fontsize{{{size:g}}}{{{1.2 * size:g}}}\\selectfont\\setlength{{\\tabcolsep}}{{0.35em}}"]
        if size
        else []
    )
    for start in range(0, len(table.rows), _ROWS_PER_PAGE):
        note = table.note if setting.intervals else re.sub(_ON_INTERVALS, "", table.note)
        caption = (
            f"{title}. {escape_latex(note)}" if setting.caption is None else escape_latex(setting.caption)
        )
        lines += [
            f"\\begin{{{kind}}}[htbp]\\centering",
            f"\\caption{{{f'{title} (continued)' if start else caption}}}"
            + (f"\\label{{{label}}}" if label and not start else "")
            + r"\medskip",
            *compact,
            *_tabular(table, table.rows[start : start + _ROWS_PER_PAGE]),
            f"\\end{{{kind}}}" + (r"\clearpage" if start + _ROWS_PER_PAGE < len(table.rows) else ""),
        ]
    return "\n".join(lines) + "\n"


def _tabular(table: ReportTable, rows: Sequence[Sequence[TableCell]]) -> list[str]:
    alignment = "l" * table.labels + "r" * (len(table.columns) - table.labels)
    lines = [
        f"\\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        *_latex_groups(table),
        _latex_row(_latex_name(head, head in table.emphasised) for _, head in table.columns),
        r"\midrule",
        *(_latex_row(_latex_entry(table, row, position) for position in range(len(row))) for row in rows),
        r"\bottomrule",
        r"\end{tabular}%",
    ]
    if table.typesetting.shrink:
        return [r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%", *lines, "}"]
    return lines


def _latex_name(text: str, emphasised: bool) -> str:
    return f"\\textbf{{\\itshape\\boldmath {escape_latex(text)}}}" if emphasised else escape_latex(text)


def _latex_groups(table: ReportTable) -> list[str]:
    cells, rules, first = [], [], 1
    for group, span in table.groups:
        cells.append(f"\\multicolumn{{{span}}}{{c}}{{{escape_latex(group)}}}")
        rules.append(f"\\cmidrule(lr){{{first}-{first + span - 1}}}" if group else "")
        first += span
    return [_latex_row(cells), "".join(rules)] if cells else []


def _latex_row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _latex_entry(table: ReportTable, row: Sequence[TableCell], position: int) -> str:
    entry = row[position]
    if table.is_emphasised(row, position):
        return _latex_name(entry.text, emphasised=True)
    text = latex_numbers(entry.text)
    text = f"\\textbf{{\\boldmath {text}}}" if entry.best else text
    spread = latex_numbers(entry.spread) if table.typesetting.intervals else ""
    if not (below := "; ".join(filter(None, [spread, escape_latex(entry.remark)]))):
        return text
    return f"\\begin{{tabular}}[t]{{@{{}}r@{{}}}}{text}\\\\[-3pt]{{\\scriptsize {below}}}\\end{{tabular}}"
