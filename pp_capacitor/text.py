"""Plain text for the terminal, and tables for papers."""

import re
from collections.abc import Sequence


def printable(value: object) -> str:
    """Escape the control characters in a user's text, so that a name can't steer the terminal."""
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in str(value))


def table(rows: Sequence[Sequence[object]], n_left: int = 1) -> list[str]:
    """Lay out rows as indented lines, the first ``n_left`` columns flush left and the others flush right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells)]
    aligns = ["<" if i < n_left else ">" for i in range(len(widths))]
    return [
        "  " + "   ".join(f"{cell:{align}{width}}" for cell, align, width in zip(row, aligns, widths)).rstrip()
        for row in cells
    ]


def counted(n: int, noun: str, plural: str | None = None) -> str:
    """Write '1 bank' or '3 banks'."""
    if n == 1:
        return f"{n:,} {noun}"
    return f"{n:,} {plural or noun + 's'}"


def markdown(rows: Sequence[Sequence[object]], n_left: int = 1) -> str:
    """Lay out rows, the header first, as a Markdown table."""
    cells = [[re.sub(r"([\\|*`<>\[\]])", r"\\\1", printable(cell)) for cell in row] for row in rows]
    header, *body = ["| " + " | ".join(row) + " |" for row in cells]
    rule = "|" + "".join("---|" if i < n_left else "--:|" for i in range(len(rows[0])))
    return "\n".join([header, rule, *body, ""])


def latex(rows: Sequence[Sequence[object]], n_left: int = 1) -> str:
    """Lay out rows, the header first, as a LaTeX tabular."""
    named = {"\\": "\\textbackslash{}", "~": "\\textasciitilde{}", "^": "\\textasciicircum{}"}
    escapes = str.maketrans(named | {char: "\\" + char for char in "&%$#_{}"})
    header, *body = [" & ".join(printable(cell).translate(escapes) for cell in row) + " \\\\" for row in rows]
    columns = "l" * n_left + "r" * (len(rows[0]) - n_left)
    return "\n".join([f"\\begin{{tabular}}{{{columns}}}", header, "\\hline", *body, "\\end{tabular}", ""])
