"""How many phases a bank has, in the words of a price list."""

import math
import re

_COUNTS = {
    "1": 1, "one": 1, "single": 1, "mono": 1,
    "2": 2, "two": 2, "bi": 2,
    "3": 3, "three": 3, "tri": 3, "abc": 3,
}  # fmt: skip
_COUNT = re.compile(rf"({'|'.join(_COUNTS)})(?:[.,]0+)?[\s_-]*(?:phases?|ph|p|φ|ϕ|ø|~)?\.?")


def phase_count(cell: object) -> float:
    """Read 3, "3ph", "3-phase" or "three". Anything else is NaN."""
    match = _COUNT.fullmatch(str(cell).strip().lower())
    return _COUNTS[match[1]] if match else math.nan
