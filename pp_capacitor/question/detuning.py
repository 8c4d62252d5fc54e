"""The reactor in series with a bank. Its detuning is its reactance at the fundamental, in per cent of the capacitor's."""

import math

from ..errors import is_number

_LEAST_PERCENT, _MOST_PERCENT = 1, 30  # the usual ones are 5.67, 7 and 14
# A bank that is tuned within this share of a harmonic draws it from the whole network. Filters keep about 6 % below.
_NEAR_AN_ODD_ORDER, _NEAR_AN_EVEN_ORDER = 0.03, 0.01
_USUAL = "Usual values are 5.67, 7 and 14"


def detuning_remedy(percent: object) -> str | None:
    """Say what is wrong with a detuning, if anything is. Zero is no reactor."""
    if not is_number(percent) or percent < 0:
        return "Give the reactor in per cent of the capacitor's reactance, such as 7, or 0 for none"
    if percent == 0:
        return None
    if percent < _LEAST_PERCENT:
        return f"That looks like a fraction. Give per cent, such as {100 * percent:g}"
    if percent > _MOST_PERCENT:
        return f"Give per cent, at most {_MOST_PERCENT}, and not the tuning frequency. {_USUAL}"
    order = math.sqrt(100 / percent)  # at which the reactor and the capacitor cancel
    nearest = round(order)
    if abs(order / nearest - 1) < (_NEAR_AN_ODD_ORDER if nearest % 2 else _NEAR_AN_EVEN_ORDER):
        return (
            f"That tunes the bank to the order {order:.2f}, where it would short the harmonic of order {nearest}. "
            f"Choose another reactor, and give its per cent, not the tuning order. {_USUAL}"
        )
    return None
