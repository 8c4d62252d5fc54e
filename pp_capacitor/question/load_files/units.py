"""The unit of a load's values, wherever a file gives it."""

import re
from collections.abc import Sequence

PER_UNIT, PERCENT = "pu", "%"

_PREFIXES = {"": "", "k": "k", "m": "M", "g": "G", "t": "T", "u": "µ"}
_BASES = {base.lower(): base for base in ["W", "Wh", "var", "varh", "VA", "VAh", "A"]}
_WORDS = {
    r"kilo-? ?": "k", r"mega-? ?": "M", r"giga-? ?": "G", r"milli-?": "m", r"[µμ]": "u",
    r"watt-? ?hours?": "Wh", r"watts?": "W", r"volt-? ?amp(?:ere)?s?": "VA", r"amp(?:ere)?s?": "A",
}  # fmt: skip
_IN_WORDS = re.compile(
    r"(?<![a-z])(?:kilo|mega|giga|milli)?-? ?(?:watt|volt-? ?amp|amp)(?:-? ?hour|ere)?s?(?![a-z])", re.I
)
_POWER = r"(?i:wh?|var?h?)"
_ANY = re.compile(r"(?P<prefix>[kmgtu]?)(?P<base>wh?|var?h?|a)(?:(?<=r)s)?", re.IGNORECASE)
# These can be nothing but units, even with a word run into them: "LoadMW" and "KWTOTAL".
_SURE = re.compile(
    rf"(?<![a-zA-Z])(?i:[kmg]{_POWER}|twh|wh|va[rh]h?|ka|[km]vars)(?![a-z])|(?i:[km]){_POWER}(?![a-zA-Z])"
    r"|(?<![a-zA-Z])mA(?![a-zA-Z])"
)
# A and W may be a phase or a feeder, and VA or MA a state. Their place has to show that they are units.
_DOUBTFUL = r"[kmgtu]?(?:wh?|va|a)"
_PLACED = re.compile(rf"(?:[(\[/]|\b(?:in|units?|uom|current|i|power|p)\W) ?(?P<unit>{_DOUBTFUL})(?![a-z])", re.I)
_LONE = re.compile(r"(?<![a-zA-Z])(?P<unit>A|W|VA|(?<= )[aw]$|(?<= )va$)(?![a-zA-Z])")
_NAMING = re.compile(r"(?i)\b(?:feeder|phase|ph|bus|line|zone|circuit|meter|site|station|substation) (?:a|w|va)\b")
_IS_PERCENT = re.compile(r"(?i)%|per ?cent|\bpct\b")
_IS_PER_UNIT = re.compile(r"(?i)\bp\.? ?u\b|per.?unit|multiplier|normali[sz]ed")
# In a title, "peak 3.7 MW" gives no unit for the rows, but "Feeder 7 MW" and "2024 MW" do.
_QUANTITY = re.compile(r"(?i)(?:\d[.,]\d+|\b(?:peak|base|rated|of|at)\W+\d+) ?(?:%|[a-z]+)")


def read_unit(text: str) -> str | None:
    """Return a unit that stands alone, as it is properly written."""
    text = _with_symbols(text.strip("()[] "))
    if _IS_PERCENT.fullmatch(text):
        return PERCENT
    if _IS_PER_UNIT.fullmatch(text.rstrip(".")):
        return PER_UNIT
    found = _ANY.fullmatch(text.replace("µ", "u").replace("μ", "u"))
    if not found:
        return None
    if text == "mA":
        return text
    return _PREFIXES[found["prefix"].lower()] + _BASES[found["base"].lower()]


def unit_in_header(header: str, *, too_large: bool) -> str | None:
    """Find a unit anywhere in a header. Where values are ``too_large`` for multipliers, a lone A or W is one too."""
    text = _IN_WORDS.sub(lambda words: f" ({_with_symbols(words[0].strip('- '))})", header.replace("_", " "))
    text = re.sub("[µμ]", "u", text)
    if _IS_PERCENT.search(text):
        return PERCENT
    if _IS_PER_UNIT.search(text):
        return PER_UNIT
    if found := _SURE.search(text):
        return read_unit(found[0])
    found = _PLACED.search(text)
    if not found and too_large:
        found = _LONE.search(_NAMING.sub("", text))
    return read_unit(found["unit"]) if found else None


def unit_in_titles(titles: Sequence[str], *, too_large: bool) -> str | None:
    """Find a unit in the lines above a header, the nearest first."""
    for title in reversed(titles):
        text = title if too_large else _QUANTITY.sub("", title)
        unit = read_unit(text) or unit_in_header(text, too_large=False)
        if unit and (too_large or unit != PERCENT):
            return unit
    return None


def is_energy(unit: str) -> bool:
    """Tell a unit whose values grow with the length of a step."""
    return unit.endswith("h")


def _with_symbols(text: str) -> str:
    for word, symbol in _WORDS.items():
        text = re.sub(word, symbol, text, flags=re.IGNORECASE)
    return text
