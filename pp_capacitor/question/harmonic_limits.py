"""The standards' limits on distortion and on a capacitor's duty, which hold where the user sets none."""

from typing import NamedTuple

import numpy as np

from .limits import Limits
from .violations import Violation, is_of_one_harmonic

NO_SEQUENCE = ""  # of a scan of one or two phases to ground
# The harmonics that most networks carry, by the sequence of a scan.
USUAL_HARMONICS = {"positive": [5, 7, 11, 13], "zero": [3, 9], NO_SEQUENCE: [3, 5, 7, 9, 11, 13]}

# IEEE 519, by the bus's voltage. The last figure of each is for all above the highest level.
_UP_TO_KV = [1, 69, 161]
_THD_PERCENT = [8, 5, 2.5, 1.5]
_ONE_HARMONIC_PERCENT = [5, 3, 1.5, 1]


class Duty(NamedTuple):
    """One measure of what a capacitor bears."""

    column: str  # of `Plan.duty`
    option: str  # of `Limits`
    default_percent: float  # IEEE 18's


# In the order of the kernels'.
DUTIES = [
    Duty("rms_voltage_percent", "max_bank_voltage_percent", 110),
    Duty("peak_voltage_percent", "max_bank_peak_voltage_percent", 120),
    Duty("current_percent", "max_bank_current_percent", 135),
    Duty("kvar_percent", "max_bank_kvar_percent", 135),
]
DUTY_COLUMNS = [duty.column for duty in DUTIES]
HARMONIC_LIMITS = ["max_thd_percent", "max_harmonic_percent", *(duty.option for duty in DUTIES)]


def harmonic_limits_set(limits: object) -> list[str]:
    """Name those that the user has set."""
    return [name for name in HARMONIC_LIMITS if getattr(limits, name, None) is not None]


def harmonic_option(broken: Violation) -> str | None:
    """Name the one of `HARMONIC_LIMITS` that a violation breaks, if any."""
    if broken.quantity == "thd_percent":
        return "max_thd_percent"
    if is_of_one_harmonic(broken):
        return "max_harmonic_percent"
    return next((duty.option for duty in DUTIES if duty.column == broken.quantity), None)


def thd_limits(limits: Limits, vn_kv: np.ndarray) -> np.ndarray:
    """Return the highest THD at buses of these voltages, in per cent. A voltage of NaN has no limit."""
    return _by_level(limits.max_thd_percent, _THD_PERCENT, vn_kv)


def one_harmonic_limits(limits: Limits, vn_kv: np.ndarray) -> np.ndarray:
    """Likewise for any one harmonic."""
    return _by_level(limits.max_harmonic_percent, _ONE_HARMONIC_PERCENT, vn_kv)


def _by_level(given: float | None, standard: list[float], vn_kv: np.ndarray) -> np.ndarray:
    percent = np.take(standard, np.searchsorted(_UP_TO_KV, vn_kv)) if given is None else given
    return np.where(np.isnan(vn_kv), np.inf, percent)


def duty_limits(limits: Limits) -> np.ndarray:
    """Return the highest of each of `DUTIES`, in per cent of a capacitor's rating."""
    given = [(getattr(limits, duty.option), duty.default_percent) for duty in DUTIES]
    return np.array([default if own is None else own for own, default in given], dtype=float)
