"""Recognising column headers and their units."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

_LONGEST_NAME = 80  # characters
_SCORE_OF_FIELD, _SCORE_WITH_UNIT = 2, 3  # what a column adds to a row's `score`
_UNITS = "ohm milliohm pu W kW MW var kvar Mvar kVA MVA V kV A kA km m mile kft ft nF uF"
_SPELT = {unit.lower(): unit for unit in _UNITS.split()} | {"percent": "%"}


class Field(NamedTuple):
    """A column that a table may have.

    Attributes
    ----------
    name
        The header in a clean file, which messages suggest.
    spellings
        A regular expression for the header as `squeeze` leaves it, without the unit.
    units
        For a column of numbers, each unit's factor. ``""`` is among them if the unit may be left out.
    """

    name: str
    spellings: str
    units: Mapping[str, float] | None = None


class Recognised(NamedTuple):
    """The field that a header names, and the unit it gives, which may be unknown or ``""``."""

    field: Field
    unit: str


def squeeze(text: object) -> str:
    """Reduce a header to lower-case letters and digits: ``"R (Ω/km)"`` becomes ``"rohmperkm"``."""
    plain = unicodedata.normalize("NFKD", str(text)).casefold()
    for sign, word in [("ω", "ohm"), ("ohms", "ohm"), ("μ", "u"), ("/", "per"), ("%", "percent"), ("#", "no")]:
        plain = plain.replace(sign, word)
    return "".join(filter(str.isalnum, plain))


def recognise(header: str, fields: Sequence[Field], *, any_unit: bool = True) -> Recognised | None:
    """Find the first field that a header names. With ``any_unit``, brackets may hold a unit that the field lacks."""
    found = _with_known_unit(header, fields)
    if found is None and any_unit:
        return _with_any_unit_in_brackets(header, fields)
    return found


def _with_known_unit(header: str, fields: Sequence[Field]) -> Recognised | None:
    """Match a name that has one of its field's units, or none."""
    whole = squeeze(header)
    if not 0 < len(whole) < _LONGEST_NAME:
        return None
    for field in fields:
        units = "|".join(field.units or ())
        if found := re.fullmatch(f"(?:{field.spellings})(?:in)?(?P<unit>{units}|)", whole):
            return Recognised(field, found["unit"])
    return None


def _with_any_unit_in_brackets(header: str, fields: Sequence[Field]) -> Recognised | None:
    bracketed = re.fullmatch(rf"(?P<name>[^(\[]{{1,{_LONGEST_NAME}}})[(\[](?P<unit>.*)", header)
    if not bracketed or not (name := squeeze(bracketed["name"])):
        return None
    for field in fields:
        if re.fullmatch(field.spellings, name):
            return Recognised(field, squeeze(bracketed["unit"]))
    return None


def spelt_units(field: Field) -> list[str]:
    """List a field's plain units as people write them. Those per length, and other compounds, are left out."""
    return [_SPELT[unit] for unit in field.units or () if unit in _SPELT]


def score(names: Sequence[str], fields: Sequence[Field]) -> int:
    """Rate a row's claim to be the header."""
    scores = {}  # by field, so that one that is named twice counts once
    for name in names:
        if found := recognise(name, fields):
            has_known_unit = found.unit != "" and found.unit in (found.field.units or ())
            scores[found.field.name] = _SCORE_WITH_UNIT if has_known_unit else _SCORE_OF_FIELD
    return sum(scores.values())
