"""Limits that are not met, and how to name them briefly."""

import itertools
import re
from typing import NamedTuple

from ..text import printable


class Violation(NamedTuple):
    """A limit that is not met."""

    element: str  # a table of the net, or "plan"
    id: int | str | None  # the index in that table, or the name in an OpenDSS model
    quantity: str
    value: float
    limit: float

    @property
    def is_below(self) -> bool:
        return self.value < self.limit

    def __str__(self) -> str:
        where = self.element if self.id is None else f"{self.element} {printable(self.id)}"
        side = "below" if self.is_below else "above"
        return f"{where}: {self.quantity} is {self.value:.6g}, {side} the limit of {self.limit:.6g}"


def one_harmonic_quantity(order: int) -> str:
    """Name the quantity of a limit on one harmonic."""
    return f"harmonic_{order}_percent"


def is_of_one_harmonic(broken: Violation) -> bool:
    """Tell whether `one_harmonic_quantity` named it."""
    return bool(re.fullmatch(r"harmonic_\d+_percent", broken.quantity))


def worst_of_each_kind(violations: list[Violation], most: int) -> list[Violation]:
    """Keep the first few of each kind, so that many low voltages don't hide one overload."""
    return [violation for _, kind in itertools.groupby(violations, _kind) for violation in itertools.islice(kind, most)]


def _kind(broken: Violation) -> tuple[str, str, bool]:
    """The orders of harmonics, which a quantity names by number, are all one kind."""
    return broken.element, "harmonic" if is_of_one_harmonic(broken) else broken.quantity, broken.is_below


def in_brief(worst: list[Violation], n_in_all: int) -> str:
    """Name some violations, and count the rest."""
    texts = [str(violation) for violation in worst]
    if more := n_in_all - len(texts):
        texts.append(f"and {more} more")
    return "; ".join(texts)
