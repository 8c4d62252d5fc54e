"""What a source of harmonics draws, order by order: by name, as a mapping, or as text such as ``5:20 7:14@180``."""

import cmath
import math
import re
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import pandas as pd

from ..errors import InputError, choice_faults, is_number, refuse
from ..powerflow.harmonics.arrays import HIGHEST_ORDER

GivenSpectrum: TypeAlias = str | Mapping[int, float] | Mapping[int, float | tuple[float, float]] | pd.Series

_PULSES = {"six_pulse": 6, "twelve_pulse": 12, "eighteen_pulse": 18}
_MOST_PERCENT = 1000
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_TERM = re.compile(rf"(?P<order>{_NUMBER})[:=](?P<percent>{_NUMBER})%?(?:@(?P<degrees>{_NUMBER}))?")
_BETWEEN_TERMS = re.compile(r"[\s;]+|,\s+|,(?=\d+[:=])")  # any other comma may be a decimal mark


class Harmonic(NamedTuple):
    """One line of a spectrum. Its angle is that of a cosine, at the moment when the fundamental is at its crest."""

    order: int
    percent: float  # of the fundamental
    degrees: float = 0.0

    @property
    def phasor(self) -> complex:
        """As a share of the fundamental."""
        return cmath.rect(self.percent / 100, math.radians(self.degrees))


def read_spectrum(given: object) -> list[Harmonic]:
    """Check a spectrum in any of its forms."""
    if isinstance(given, str):
        return _from_text(given)
    if not isinstance(given, Mapping | pd.Series):
        raise InputError(
            f"The spectrum is {given!r}. Give a name such as 'six_pulse', or per cent by order, such as {{5: 20, 7: 14}}."
        )
    return _checked([(order, *_size_and_angle(value)) for order, value in given.items()])


def spectrum_text(given: object) -> str:
    """Write a spectrum as a table's cell keeps it."""
    harmonics = read_spectrum(given)
    if name := spectrum_name(given):
        return name
    terms = []
    for harmonic in harmonics:
        angle = f"@{harmonic.degrees:.15g}" if harmonic.degrees else ""
        terms.append(f"{harmonic.order}:{harmonic.percent:.15g}{angle}")
    return " ".join(terms)


def spectrum_name(given: object) -> str:
    """Return the name of a textbook spectrum, or "" for any other."""
    return _name(given) if isinstance(given, str) and _name(given) in _PULSES else ""


def _name(text: str) -> str:
    """Take "Six-pulse" and "6 pulse" for six_pulse."""
    name = re.sub(r"[\s_-]*pulse$", "_pulse", text.strip().lower())
    return next((known for known, pulses in _PULSES.items() if name == f"{pulses}_pulse"), name)


def _ideal_rectifier(pulses: int) -> list[Harmonic]:
    """With a smooth direct current, the orders next to each multiple of the pulses are there, at 1/h."""
    harmonics = []
    for multiple in range(pulses, HIGHEST_ORDER, pulses):
        harmonics += [Harmonic(multiple - 1, 100 / (multiple - 1), 180.0), Harmonic(multiple + 1, 100 / (multiple + 1))]
    return harmonics


def _from_text(text: str) -> list[Harmonic]:
    if _name(text) in _PULSES:
        return _ideal_rectifier(_PULSES[_name(text)])
    terms = [_TERM.fullmatch(term) for term in _BETWEEN_TERMS.split(re.sub(r"([:=])\s+", r"\1", text.strip()))]
    if not all(terms):
        [fault] = choice_faults("spectrum", text, _PULSES)
        raise InputError(f"{fault} Or give ORDER:PERCENT, with @DEGREES if you know them, such as '5:20 7:14@180'.")
    return _checked([(float(t["order"]), float(t["percent"]), float(t["degrees"] or 0)) for t in terms if t])


def _size_and_angle(value: object) -> tuple[object, object]:
    if isinstance(value, tuple | list) and len(value) == 2:
        return value[0], value[1]
    return value, 0.0


def _checked(terms: list[tuple[object, object, object]]) -> list[Harmonic]:
    harmonics: dict[int, Harmonic] = {}
    faults = [] if terms else ["The spectrum is empty. Give per cent by order, such as {5: 20, 7: 14}."]
    for order, percent, degrees in terms:
        if not is_number(order) or order != round(order) or not 1 < order <= HIGHEST_ORDER:
            shown = f"{order:g}" if is_number(order) else repr(order)
            faults.append(
                f"The spectrum has the order {shown}. Give whole orders from 2 to {HIGHEST_ORDER}; the fundamental is "
                "100 % anyway."
            )
        elif not (is_number(percent) and 0 <= percent <= _MOST_PERCENT and is_number(degrees)):
            faults.append(
                f"The spectrum has {percent!r} % at {degrees!r} degrees for the order {order:g}. Give per cent of the "
                f"fundamental, from 0 to {_MOST_PERCENT}, or a pair of per cent and degrees."
            )
        elif round(order) in harmonics:
            faults.append(f"The spectrum has the order {order:g} twice. Keep one.")
        else:
            harmonics[round(order)] = Harmonic(round(order), float(percent), float(degrees))
    refuse(faults)
    return sorted(harmonics.values())
