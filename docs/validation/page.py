"""Markdown tables, and the marked blocks of the page that hold them."""

import math
import re
from collections.abc import Callable, Iterable
from pathlib import Path

from .lab import Failure

# Each block's name, and the function that waits for its runs and gives its text.
Blocks = dict[str, Callable[[], str]]


def replace_block(page: Path, name: str, text: str) -> None:
    begin, end = f"<!-- begin {name} -->", f"<!-- end {name} -->"
    before, _, rest = page.read_text(encoding="utf-8").partition(begin)
    _, found, after = rest.partition(end)
    if not found:
        raise Failure(f"{page} needs the lines {begin} and {end}")
    partial = page.with_name(f".{page.name}.{name}")
    partial.write_text(f"{before}{begin}\n\n{text}\n\n{end}{after}", encoding="utf-8")
    partial.replace(page)


def table(heads: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    def line(cells: Iterable[object]) -> str:
        return "| " + " | ".join(str(cell).replace("|", "\\|") for cell in cells) + " |"

    heads = list(heads)
    return "\n".join([line(heads), "|" + "---|" * len(heads), *map(line, rows)])


def paragraphs(*parts: str) -> str:
    return "\n\n".join(parts)


def number(value: float | None, digits: int = 3) -> str:
    if value is None:
        return ""
    if value == 0 or 0.01 <= abs(value) < 10**digits:
        return f"{value:.{digits}g}"
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value:.{digits - 1}e}")


def percent(ratio: float) -> str:
    """How far a ratio lies above 1."""
    return f"{100 * (ratio - 1):+.1f} %"


def orders(cells: list[int], errors: list[float]) -> list[str]:
    """The order of accuracy that each grid shows against the one before it."""
    steps = zip(cells, cells[1:], errors, errors[1:], strict=False)
    return [""] + [
        f"{math.log(e0 / e1) / math.log(n1 / n0):.2f}" for n0, n1, e0, e1 in steps
    ]
