"""The branches of a balanced network at any order, from their admittances at the fundamental.

A branch is an ideal transformer at its from end, and then a pi. Resistances stay as they are. So a line is lumped, and
has no skin effect.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Variation
from .arrays import UNCHANGED, Moving

FF, FT, TF, TT = range(4)  # the columns of `Circuit.branch_y`
_NO_CHARGING = 1e-7  # of the series admittance: less is rounding


def in_series(z: np.ndarray, orders: np.ndarray, is_coil: np.ndarray | bool = False) -> np.ndarray:
    """Return the admittance of R and X in series: (orders, impedances). A negative X is a capacitor, unless ``is_coil``."""
    h = orders[:, None]
    return 1 / (z.real + 1j * z.imag * np.where((z.imag >= 0) | is_coil, h, 1 / h))


def in_parallel(y: np.ndarray, orders: np.ndarray) -> np.ndarray:
    """Return the admittance of G and B side by side: (orders, admittances)."""
    h = orders[:, None]
    return y.real + 1j * y.imag * np.where(y.imag > 0, h, 1 / h)


def _is_negative_sequence(orders: np.ndarray) -> np.ndarray:
    """A transformer shifts those orders the other way."""
    return (orders % 3 == 2)[:, None]


class Branches(NamedTuple):
    """A row for each. The two columns of a pair are for the from end and the to end."""

    y: np.ndarray  # as `Circuit.branch_y`
    per_ratio: np.ndarray  # one over the complex ratio
    series_z: np.ndarray  # (branches, 2)
    shunt_y: np.ndarray  # (branches, 2)
    is_winding: np.ndarray  # a leg of a three-winding transformer's star may have a negative inductance
    are_reciprocal: bool  # every one has the same impedance in both directions

    @classmethod
    def of(cls, y: np.ndarray, ratio: np.ndarray, element: np.ndarray) -> "Branches":
        """Take branches apart. ``element`` is the table of each."""
        series = np.column_stack([-y[:, FT] * ratio.conj(), -y[:, TF] * ratio])
        shunt = np.column_stack([y[:, FF] * abs(ratio) ** 2, y[:, TT]]) - series
        # A core's admittance goes to the low side, where OpenDSS has it. Beside a resonance, its place shows in the third digit.
        has_core = (element == "trafo") & (shunt.imag.sum(axis=1) <= _NO_CHARGING * abs(series[:, 0]))
        shunt[has_core] = shunt[has_core].sum(axis=1, keepdims=True) * [0, 1]
        are_reciprocal = np.allclose(series[:, 0], series[:, 1], rtol=1e-12, atol=0)
        return cls(y, 1 / ratio, 1 / series, shunt, element == "trafo3w", are_reciprocal)

    def at(self, orders: np.ndarray) -> np.ndarray:
        """Return the admittances: (orders, branches, 4)."""
        y = np.empty((len(orders), len(self.y), 4), dtype=complex)
        per_ratio = np.where(_is_negative_sequence(orders), self.per_ratio.conj(), self.per_ratio)
        forward = backward = in_series(self.series_z[:, 0], orders, self.is_winding)
        if not self.are_reciprocal:
            backward = in_series(self.series_z[:, 1], orders, self.is_winding)
        y[..., FF] = (forward + in_parallel(self.shunt_y[:, 0], orders)) * abs(self.per_ratio) ** 2
        y[..., FT], y[..., TF] = -forward * per_ratio.conj(), -backward * per_ratio
        y[..., TT] = backward + in_parallel(self.shunt_y[:, 1], orders)
        return y

    def moving(self, orders: np.ndarray, y: np.ndarray, variation: Variation, slots: np.ndarray) -> Moving:
        """Carry a variation over to the orders. ``y`` is what `at` gave, and ``slots`` has those of each branch."""
        branch_of_row = np.full(len(variation.admittances), UNCHANGED)
        branch_of_row[variation.choice] = variation.branches
        differs = (variation.admittances != self.y[branch_of_row]).any(axis=1)
        rows = np.flatnonzero(differs & (branch_of_row != UNCHANGED))
        varied, branches = variation.admittances[rows], branch_of_row[rows]
        own = y[:, branches]
        is_open = (varied[:, FT] == 0)[:, None]
        new = np.where(is_open, _opened(own, varied), _tapped(own, varied / self.y[branches], orders))
        number_of_row = np.full(len(branch_of_row), UNCHANGED)
        number_of_row[rows] = np.arange(len(rows))
        return Moving(slots[variation.branches], number_of_row[variation.choice], np.ascontiguousarray(new - own))


def _opened(closed: np.ndarray, at_the_fundamental: np.ndarray) -> np.ndarray:
    """A line that is open at one end still has its capacitance at the other."""
    y = np.zeros_like(closed)
    through = closed[..., FT] * closed[..., TF]
    y[..., FF] = (closed[..., FF] - through / closed[..., TT]) * (at_the_fundamental[:, FF] != 0)
    y[..., TT] = (closed[..., TT] - through / closed[..., FF]) * (at_the_fundamental[:, TT] != 0)
    return y


def _tapped(own: np.ndarray, factors: np.ndarray, orders: np.ndarray) -> np.ndarray:
    """A tap changes an ideal transformer, and so each admittance by a factor that doesn't depend on the order."""
    return own * np.where(_is_negative_sequence(orders)[..., None], factors[:, [FF, TF, FT, TT]], factors)
