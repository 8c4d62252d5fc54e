"""The data that a plan has on harmonics: distortion, duty and resonances."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..question.buses import Bus
from ..question.harmonic_limits import DUTY_COLUMNS, USUAL_HARMONICS
from ..storage import JsonObject, typed_table

NEW_BANK = "bank"  # as the element of a row of `Plan.duty`, whose index is then a row of `Plan.banks`
DUTY_TABLE: dict[str, type] = {
    "element": object,
    "index": object,
    "bus": object,
    "detuning_percent": float,
    **dict.fromkeys(DUTY_COLUMNS, float),
}
RESONANCE_TABLE: dict[str, type] = {
    "bus": object,
    "sequence": object,
    "order": float,
    "impedance_ohm": float,
    "near_harmonic": bool,
    "banks_off": object,
    "step": np.int64,
}
# The columns that a study of harmonics adds to `Plan.buses`. Only a feeder has those of the phases.
DISTORTION_COLUMNS = [
    "thd_percent",
    "thd_a_percent",
    "thd_b_percent",
    "thd_c_percent",
    "max_thd_percent",
    "max_harmonic_percent",
]


class Resonance(NamedTuple):
    """A row of `Plan.resonances`."""

    bus: Bus
    sequence: str
    order: float
    impedance_ohm: float
    near_harmonic: bool
    banks_off: str  # the buses of the switched banks that are off
    step: int  # of the load


class HarmonicFigures(NamedTuple):
    """The highest over the year, in per cent."""

    buses: pd.DataFrame  # by supplied bus, with `DISTORTION_COLUMNS`
    spectra: pd.DataFrame  # as `Plan.harmonics`
    duty: pd.DataFrame  # as `Plan.duty`

    @classmethod
    def none(cls) -> "HarmonicFigures":
        """Return those of a plan whose harmonics are not studied."""
        return cls(pd.DataFrame(), spectra_from_json(None), typed_table([], DUTY_TABLE))


def spectra_to_json(spectra: pd.DataFrame) -> JsonObject | None:
    """Store `Plan.harmonics`."""
    if not len(spectra):
        return None
    return {"buses": spectra.index.tolist(), "orders": spectra.columns.tolist(), "percent": spectra.to_numpy()}


def spectra_from_json(stored: JsonObject | None) -> pd.DataFrame:
    """Undo `spectra_to_json`."""
    stored = stored or {"buses": [], "orders": [], "percent": []}
    buses, orders = pd.Index(stored["buses"], name="bus"), pd.Index(stored["orders"], dtype=np.int64, name="order")
    return pd.DataFrame(np.array(stored["percent"], dtype=float).reshape(len(buses), len(orders)), buses, orders)


def nearest_harmonic(order: float, sequence: str) -> int:
    """Return that of `USUAL_HARMONICS`."""
    return min(USUAL_HARMONICS[sequence], key=lambda harmonic: abs(harmonic - order))


def by_concern(resonances: pd.DataFrame) -> pd.DataFrame:
    """Sort resonances: first those near a harmonic, and then by ohms over order, as currents fall with their order."""
    strength = resonances.impedance_ohm.to_numpy() / resonances.order.to_numpy()
    return resonances.iloc[np.lexsort((-strength, ~resonances.near_harmonic.to_numpy()))]
