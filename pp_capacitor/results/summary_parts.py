"""The parts of a summary that plans and dispatches share."""

import textwrap
from collections.abc import Iterable
from typing import NamedTuple

from ..question.violations import Violation, worst_of_each_kind
from ..report.page import Rows
from ..simulators.figures import UNNAMED, Provenance
from ..text import printable
from .dispatch_fields import DispatchFields
from .plan_fields import PlanFields

PlanOrDispatch = PlanFields | DispatchFields

WIDTH = 100  # characters
_MOST_VIOLATIONS = 4  # of each kind
_RATED_PERCENT = 0.05  # a network whose highest loading is lower has no real ratings


class Figure(NamedTuple):
    """A row of the table of before and after."""

    label: str
    field: str
    decimals: int


def paragraphs(*parts: list[str]) -> str:
    """Join groups of lines, with a blank line between those that have any."""
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def wrapped(texts: Iterable[str]) -> list[str]:
    """Lay out texts as lines."""
    return [line for text in texts for line in textwrap.wrap(text, WIDTH)]


def wrapped_with_flags(text: str) -> list[str]:
    """Lay out a text as lines, with each of its flags in one piece."""
    return textwrap.wrap(text, WIDTH, break_on_hyphens=False)


def notice_lines(notices: Iterable[str]) -> list[str]:
    """Lay out notices."""
    return [line for notice in notices for line in wrapped_with_flags(f"Notice: {printable(notice)}")]


def titled(settings: Provenance, text: str) -> str:
    """Put the network's name before a sentence, if it has one."""
    if settings["network"] == UNNAMED:
        return text[0].upper() + text[1:]
    return f"{printable(settings['network'])}: {text}"


def has_ratings(result: PlanOrDispatch) -> bool:
    """Tell whether the network's loadings mean anything."""
    return (result.base or result).max_loading_percent >= _RATED_PERCENT


def before_and_after(result: PlanOrDispatch, leading: list[Figure], of_voltages: Iterable[Figure] = ()) -> Rows:
    """Tabulate these figures of a result and of its base, then their voltages, loadings and limits.

    ``of_voltages`` follow the lowest and the highest voltage. A result with no base has one column.
    """
    figures = [*leading, Figure("Lowest voltage, pu", "vm_min_pu", 4), Figure("Highest voltage, pu", "vm_max_pu", 4)]
    figures += of_voltages
    if has_ratings(result):
        figures.append(Figure("Highest loading, %", "max_loading_percent", 1))
    base = result.base
    if base is None:
        alone = [[label, f"{getattr(result, field):,.{decimals}f}"] for label, field, decimals in figures]
        return [["", "Value"], *alone, ["Limits broken", str(len(result.violations))]]

    rows = [["", "Before", "After", "Change"]]
    for label, field, decimals in figures:
        before, after = getattr(base, field), getattr(result, field)
        rows.append([label, f"{before:,.{decimals}f}", f"{after:,.{decimals}f}", f"{after - before:+z,.{decimals}f}"])
    rows.append(["Limits broken", str(len(base.violations)), str(len(result.violations)), ""])
    return rows


def violation_texts(violations: list[Violation]) -> list[str]:
    """Name the worst few violations of each kind, and count the rest."""
    texts = [str(violation) for violation in worst_of_each_kind(violations, _MOST_VIOLATIONS)]
    n_more = len(violations) - len(texts)
    if n_more > 0:
        texts.append(f"and {n_more} more, in violations")
    return texts


def limit_lines(violations: list[Violation]) -> list[str]:
    """Say whether the limits are met, and which are not."""
    if not violations:
        return ["All limits are met."]
    return ["LIMITS NOT MET:", *(f"  {text}" for text in violation_texts(violations))]
