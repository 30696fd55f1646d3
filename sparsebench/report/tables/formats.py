"""A table as Markdown and as LaTeX."""

from collections.abc import Iterable

from sparsebench.report.tables.model import Entry, Table
from sparsebench.report.text import latex, markdown

_ROWS_PER_PAGE = 22


def to_markdown(table: Table, level: int = 1) -> str:
    heads = [markdown(f"{group}: {head}" if group else head) for group, head in table.columns]
    rule = ["---" if position < table.labels else "--:" for position in range(len(heads))]
    lines = [heads, rule, *([_markdown_entry(entry) for entry in row] for row in table.rows)]
    body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    return f"{'#' * level} {markdown(table.title)}\n\n{body}\n\n{markdown(table.note)}".rstrip() + "\n"


def _markdown_entry(entry: Entry) -> str:
    text = f"**{markdown(entry.text.strip())}**" if entry.best else markdown(entry.text)
    return " ".join(filter(None, [text, entry.spread, entry.remark and f"({markdown(entry.remark)})"]))


def to_latex(table: Table) -> str:
    """Floats to ``\\input``: one for each page of rows, shrunk to the line where they are wider."""
    alignment = "l" * table.labels + "r" * (len(table.columns) - table.labels)
    lines = ["% Needs \\usepackage{booktabs,graphicx}"]
    for start in range(0, len(table.rows), _ROWS_PER_PAGE):
        caption = (
            f"{latex(table.title)} (continued)" if start else f"{latex(table.title)}. {latex(table.note)}"
        )
        lines += [
            r"\begin{table}[htbp]\centering",
            f"\\caption{{{caption}}}\\smallskip",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            f"\\begin{{tabular}}{{{alignment}}}",
            r"\toprule",
            *_latex_groups(table),
            _latex_row(latex(head) for _, head in table.columns),
            r"\midrule",
            *(_latex_row(map(_latex_entry, row)) for row in table.rows[start : start + _ROWS_PER_PAGE]),
            r"\bottomrule",
            r"\end{tabular}}",
            r"\end{table}" + (r"\clearpage" if start + _ROWS_PER_PAGE < len(table.rows) else ""),
        ]
    return "\n".join(lines) + "\n"


def _latex_groups(table: Table) -> list[str]:
    cells, rules, first = [], [], 1
    for group, span in table.groups:
        cells.append(f"\\multicolumn{{{span}}}{{c}}{{{latex(group)}}}")
        rules.append(f"\\cmidrule(lr){{{first}-{first + span - 1}}}" if group else "")
        first += span
    return [_latex_row(cells), "".join(rules)] if cells else []


def _latex_row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _latex_entry(entry: Entry) -> str:
    text = f"\\textbf{{{latex(entry.text)}}}" if entry.best else latex(entry.text)
    below = "; ".join(filter(None, [entry.spread, entry.remark]))
    if not below:
        return text
    return (
        f"\\begin{{tabular}}[t]{{@{{}}r@{{}}}}{text}\\\\[-3pt]{{\\scriptsize {latex(below)}}}\\end{{tabular}}"
    )
