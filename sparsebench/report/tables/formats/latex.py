"""Writes a table as LaTeX that needs no package but booktabs, and graphicx to shrink it."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from sparsebench.report.latex_formula import for_latex
from sparsebench.report.maths import GREEK
from sparsebench.report.symbols import name_as_maths, split_symbols
from sparsebench.report.tables.model import ReportTable, TableCell
from sparsebench.report.text import one_line

_ROWS_PER_PAGE = 22
_NUMBER = r"-?(?:∞|\d++(?:\.\d++)?+(?:e[-+]?\d++)?+)"
_ESCAPES = {character: "\\" + character for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "`": r"\textasciigrave{}",
    '"': "''",
    "±": r"$\pm$",
    "−": "$-$",
    "–": "--",
    "—": "---",
    "’": "'",
    "×": r"$\times$",
    "·": r"$\cdot$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "∞": r"$\infty$",
    "‖": r"$\|$",
    "∇": r"$\nabla$",
    "ℓ": r"$\ell$",
    "⁄": "/",
    "ß": r"\ss{}",
    "ø": r"\o{}",
}
_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"', "\u030c": "v"}
_ESCAPES |= {chr(ord("α") + offset): f"$\\{name}$" for offset, name in enumerate(GREEK)}


def to_latex(table: ReportTable) -> str:
    """Return a file to ``\\input``: a bare tabular, or a float for each page of rows."""
    options = table.typesetting
    packages = "booktabs,graphicx" if options.shrink else "booktabs"
    lines = [f"% Needs \\usepackage{{{packages}}}"]
    if options.form == "tabular":
        return "\n".join([*lines, *_tabular(table, table.rows)]) + "\n"
    title, environment = _escape(table.title), "table*" if options.spans_columns else "table"
    note = table.note if options.intervals else table.note_without_intervals
    caption = f"{title}. {_escape(note)}" if options.caption is None else _escape(options.caption)
    label = f"\\label{{{options.label}}}" if options.label else ""
    for start in range(0, len(table.rows), _ROWS_PER_PAGE):
        end = start + _ROWS_PER_PAGE
        heading = f"\\caption{{{title} (continued)}}" if start else f"\\caption{{{caption}}}{label}"
        lines += [f"\\begin{{{environment}}}[htbp]\\centering", heading + r"\medskip"]
        if size := options.font_size:
            font = f"\\fontsize{{{size:g}}}{{{1.2 * size:g}}}\\selectfont"
            lines.append(font + r"\setlength{\tabcolsep}{0.35em}")
        lines += _tabular(table, table.rows[start:end])
        lines.append(f"\\end{{{environment}}}" + (r"\clearpage" if end < len(table.rows) else ""))
    return "\n".join(lines) + "\n"


def _tabular(table: ReportTable, rows: Sequence[Sequence[TableCell]]) -> list[str]:
    alignment = "l" * table.n_label_columns + "r" * (len(table.columns) - table.n_label_columns)
    lines = [
        f"\\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        *_group_headings(table),
        _row(_heading(table, position) for position in range(len(table.columns))),
        r"\midrule",
        *(_row(_cell(table, row, position) for position in range(len(row))) for row in rows),
        r"\bottomrule",
        r"\end{tabular}%",
    ]
    if table.typesetting.shrink:
        return [r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%", *lines, "}"]
    return lines


def _heading(table: ReportTable, position: int) -> str:
    """Return a column's heading. That of a column of labels may be a parameter, and so a symbol."""
    _, head = table.columns[position]
    return _name(name_as_maths(head) if position < table.n_label_columns else head, head in table.emphasised)


def _name(text: str, emphasised: bool) -> str:
    return f"\\textbf{{\\itshape\\boldmath {_escape(text)}}}" if emphasised else _escape(text)


def _group_headings(table: ReportTable) -> list[str]:
    """Return the lines of the upper heading, which spans groups of columns."""
    cells, rules, first = [], [], 1
    for group, span in table.groups:
        cells.append(f"\\multicolumn{{{span}}}{{c}}{{{_escape(group)}}}")
        rules.append(f"\\cmidrule(lr){{{first}-{first + span - 1}}}" if group else "")
        first += span
    return [_row(cells), "".join(rules)] if cells else []


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _cell(table: ReportTable, row: Sequence[TableCell], position: int) -> str:
    """Return a cell's text, with its interval and remark in small type below."""
    cell = row[position]
    if table.is_emphasised(row, position):
        return _name(cell.text, emphasised=True)
    text = _as_maths(cell.text)
    text = f"\\textbf{{\\boldmath {text}}}" if cell.best else text
    spread = _as_maths(cell.spread) if table.typesetting.intervals else ""
    if not (below := "; ".join(filter(None, [spread, _escape(cell.remark)]))):
        return text
    return f"\\begin{{tabular}}[t]{{@{{}}r@{{}}}}{text}\\\\[-3pt]{{\\scriptsize {below}}}\\end{{tabular}}"


def _escape(text: str) -> str:
    """Escape text for pdflatex, keeping its formulas. A character that it lacks shows as its code point."""
    pieces = split_symbols(one_line(text))
    return "".join(
        f"${for_latex(piece[1:-1])}$" if maths else "".join(map(_escape_character, piece))
        for piece, maths in pieces
    )


def _as_maths(text: str) -> str:
    """Set formatted numbers and intervals as maths, and escape any other text."""
    if not re.fullmatch(rf"(?:{_NUMBER}|[\[\], ±≥×])+", text) or not re.search(r"[\d∞]", text):
        return _escape(text)
    formula = re.sub(r"e\+?(-?)0*(\d+)", r"{\\times}10^{\1\2}", text)
    for sign, name in {"∞": "infty", "±": "pm", "≥": "geq", "×": "times"}.items():
        formula = formula.replace(sign, f"{{\\{name}}}")
    return f"${formula}$"


def _escape_character(character: str) -> str:
    if character in _ESCAPES or character.isascii():
        return _ESCAPES.get(character, character)
    parts = unicodedata.normalize("NFKD", character)
    if len(parts) == 2 and parts[0].isascii() and parts[0].isalpha() and parts[1] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1]]}{{{parts[0]}}}"
    if all(part in _ESCAPES or part.isascii() for part in parts):
        return "".join(_ESCAPES.get(part, part) for part in parts)
    return f"(U+{ord(character):04X})"
