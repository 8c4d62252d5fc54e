"""How many phases a bank has, in the words of a price list."""

import math
import re

from ...tables import Field
from ...tables.headers import squeeze

_PHASE = "(?:phases?|phasen|fases?|ph|φ|ø)"
PHASES = Field("phases", f"(?:(?:no|n|num|number|anzahl)(?:of|de)?)?{_PHASE}(?:count|zahl|123|1or3|13)?")

_COUNTS = {
    "1": 1, "one": 1, "single": 1, "mono": 1, "ein": 1,
    "2": 2, "two": 2, "bi": 2, "zwei": 2,
    "3": 3, "three": 3, "tri": 3, "drei": 3, "abc": 3,
}  # fmt: skip
_COUNT = re.compile(f"(?P<count>{'|'.join(_COUNTS)})(?P<word>{_PHASE}|phasig|fasic[oa]|p|)")


def phase_count(cell: object) -> float:
    """Read 3, "3ph", "3-phase" or "three". Anything else is NaN."""
    match = _match(cell)
    return _COUNTS[match["count"]] if match else math.nan


def spells_out_phases(cell: object) -> bool:
    """Tell "3-phase", which needs no header, from "3"."""
    match = _match(cell)
    return match is not None and match["word"] not in ("", "p")


def _match(cell: object) -> re.Match[str] | None:
    text = re.sub(r"(?<=\d)[.,]0+$", "", str(cell).strip())
    if text.startswith(("-", ".", ",")):  # which `squeeze` would drop
        return None
    return _COUNT.fullmatch(squeeze(text))
