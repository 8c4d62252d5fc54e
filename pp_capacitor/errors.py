"""What the library raises and warns."""

import difflib
import math
import numbers
import warnings
from collections.abc import Callable, Collection, Iterable
from typing import Any, Protocol, TypeGuard, TypeVar


class _HasNotices(Protocol):
    @property
    def notices(self) -> list[str]: ...


_Result = TypeVar("_Result", bound=_HasNotices)


class InputError(ValueError):
    """Bad input, found before any search. ``faults`` holds one message per fault."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = list(faults)

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return self.faults[0]
        return "\n".join([f"{len(self.faults)} faults in the input:", *(f"- {fault}" for fault in self.faults)])


class Notice(UserWarning):
    """Something about the input or the method that doesn't stop the work. Results keep theirs in ``notices``."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search. ``result`` is the best found until then."""

    # A plan, a front, a dispatch or a comparison. This module lies below them, and only the caller knows which.
    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


def refuse(faults: list[str]) -> None:
    """Raise all the faults at once, if there are any."""
    if faults:
        raise InputError(*faults)


def announce(notices: Iterable[str], stacklevel: int = 3) -> None:
    """Pass notices to Python's warning system. By default, they point at the line that called our caller."""
    for notice in notices:
        warnings.warn(notice, Notice, stacklevel=stacklevel)


def with_notices(work: Callable[[], _Result], said: Collection[str]) -> _Result:
    """Return a result, and announce those of its notices that aren't ``said`` yet. Ctrl-C's result has some too."""
    try:
        result = work()
    except Interrupted as interruption:
        announce(notice for notice in interruption.result.notices if notice not in said)
        raise
    announce(notice for notice in result.notices if notice not in said)
    return result


def some(items: Iterable[object], most: int = 8) -> str:
    """List the first few items, and count the rest."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def choice_faults(name: str, value: object, known: Iterable[str]) -> list[str]:
    """Name the near choices if ``value`` is none of ``known``."""
    known = list(known)
    if isinstance(value, str) and value in known:
        return []
    near = difflib.get_close_matches(str(value).lower(), known)
    hint = f"Did you mean {' or '.join(near)}? " if near else ""
    return [f"Unknown {name} {value!r}. {hint}Choose from: {', '.join(known)}."]


def is_number(value: object) -> TypeGuard[float]:
    """Tell a finite real number from anything else, a bool included."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)


def number_faults(
    name: str, value: object, low: float = 0, high: float = math.inf, *, whole: bool = False
) -> list[str]:
    """Check an optional number against its range."""
    if value is None:
        return []
    in_range = is_number(value) and low <= value <= high
    if in_range and (isinstance(value, numbers.Integral) or not whole):
        return []
    span = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
    return [f"{name} is {value!r}. Give a {'whole ' if whole else ''}number {span}."]
