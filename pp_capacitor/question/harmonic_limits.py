"""The standards' limits on distortion and on a capacitor's duty, which hold where the user sets none."""

import numpy as np

from .limits import Limits

# The harmonics that most networks carry, by the sequence of a scan. One or two phases to ground meet both kinds.
USUAL_HARMONICS = {"positive": [5, 7, 11, 13], "zero": [3, 9], "": [3, 5, 7, 9, 11, 13]}

# IEEE 519, by the bus's voltage. The last figure of each is for all above the highest level.
_UP_TO_KV = [1, 69, 161]
_THD_PERCENT = [8, 5, 2.5, 1.5]
_ONE_HARMONIC_PERCENT = [5, 3, 1.5, 1]

# IEEE 18, in the order of the kernels' duties: each one's column in `Plan.duty`, its field of `Limits`, and its default.
DUTIES = [
    ("rms_voltage_percent", "max_bank_voltage_percent", 110),
    ("peak_voltage_percent", "max_bank_peak_voltage_percent", 120),
    ("current_percent", "max_bank_current_percent", 135),
    ("kvar_percent", "max_bank_kvar_percent", 135),
]
DUTY_COLUMNS = [column for column, _, _ in DUTIES]
HARMONIC_LIMITS = ["max_thd_percent", "max_harmonic_percent", *(field for _, field, _ in DUTIES)]


def harmonic_limits_set(limits: object) -> list[str]:
    """Name those that the user has set."""
    return [name for name in HARMONIC_LIMITS if getattr(limits, name, None) is not None]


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
    given = [(getattr(limits, field), default) for _, field, default in DUTIES]
    return np.array([default if own is None else own for own, default in given], dtype=float)
