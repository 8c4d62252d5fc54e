"""Lists in a flag."""

from ..errors import InputError

_MOST_IN_A_RANGE = 10**7  # more is a slip, and would fill the memory


def whole_numbers(flag: str, text: str | None) -> list[int] | None:
    """Read a list such as '3,7,10-14'."""
    if text is None:
        return None
    try:
        ranges = [_range(item) for item in items(text)]
    except ValueError:
        raise InputError(f"{flag} is {text!r}. Give indices and rising ranges, such as 3,7,10-14.") from None
    return [number for numbers in ranges for number in numbers]


def items(text: str) -> list[str]:
    """Split a list at its commas and spaces."""
    return text.replace(",", " ").split()


def _range(text: str) -> range:
    """Read '7' or '10-14'."""
    start, dash, end = text.partition("-")
    first = int(start)
    last = int(end) if dash else first
    if not 0 <= last - first < _MOST_IN_A_RANGE:
        raise ValueError(text)
    return range(first, last + 1)
