"""A branch as the bounds see it: a ratio, a series impedance, two shunts, and the most current at each end."""

from typing import NamedTuple

import numpy as np

from ..study.study import Study


class PiModel(NamedTuple):
    """A branch as a ratio at its from end, a series impedance and the shunts at its ends."""

    ratio_squared: float
    z: complex
    y_from: complex
    y_to: complex

    @classmethod
    def of(cls, y: np.ndarray) -> "PiModel":
        y_ff, y_ft, y_tf, y_tt = y
        ratio_squared = abs(y_tt / y_ff)
        series = np.sqrt(ratio_squared * y_ft * y_tf)  # the product has no phase shift
        if abs(y_tt - series) >= abs(y_tt + series):  # the other root
            series = -series

        def shunt(rest: complex) -> complex:
            """What rounding leaves of a closed switch's huge admittance is no shunt."""
            return rest if abs(rest) > 1e-14 * abs(series) else 0j

        return cls(ratio_squared, 1 / series, shunt(y_ff - series / ratio_squared), shunt(y_tt - series))


def most_current(study: Study) -> np.ndarray:
    """Return the most current at each end of each branch, in per unit, by its own rating and by its switches'."""
    branches, percent_per_mva = study.circuit.ratings()
    most = np.full(study.circuit.ends.shape, np.inf)
    with np.errstate(divide="ignore", invalid="ignore"):
        np.fmin.at(most, branches, study.rules.bounds.loading[:, None] / percent_per_mva / study.network.load_mva)
    return most
