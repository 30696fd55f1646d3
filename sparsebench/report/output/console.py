"""Prints lines to the terminal, in such a way that users' text cannot act as markup or control characters."""

import shutil
import textwrap

from rich.console import Console
from rich.text import Text

from sparsebench.report.text import one_line

_WIDTH_WITHOUT_TERMINAL = 100


def screen_width() -> int:
    return shutil.get_terminal_size((_WIDTH_WITHOUT_TERMINAL, 0)).columns


def print_line(line: str | Text, style: str = "") -> None:
    """Print one line, however long it is."""
    Console(soft_wrap=True).print(line if isinstance(line, Text) else Text(one_line(line), style=style))


def print_wrapped(label: Text | str, text: str, style: str = "") -> None:
    """Print the text after the label, in as many lines as the screen needs, all indented alike."""
    lines = textwrap.wrap(one_line(text), max(screen_width() - len(label), 20), break_on_hyphens=False)
    for number, line in enumerate(lines):
        print_line(Text.assemble(" " * len(label) if number else label, (line, style)))
