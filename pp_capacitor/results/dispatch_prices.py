"""A dispatch's prices as text."""

import pandas as pd

from ..report.page import Rows
from .dispatch_fields import DispatchFields

_LEAST_PRICE = 1e-4  # where Q is free, as at a generator within its limits, the solver leaves less than this
_MOST_BUSES_NAMED = 3  # in a sentence
_MOST_BUSES_LISTED = 5  # in a table


def _objective_unit(dispatch: DispatchFields) -> str:
    """Return the words that follow an amount of the objective."""
    return "kW" if dispatch.settings["objective"] == "loss" else "an hour"


def price_text(price: float) -> str:
    """Write a price to four digits, with no exponent."""
    rounded = float(f"{round(price, 6):.4g}")
    return f"{rounded:z,.6f}".rstrip("0").rstrip(".")


def p_price_sentence(dispatch: DispatchFields) -> str:
    """Give the range of the prices of P."""
    lam_p, unit = dispatch.prices.lam_p, _objective_unit(dispatch)
    # Where the loss is the objective, P is free at the slack, but for the solver's rounding.
    lam_p = lam_p.mask(lam_p.abs() < _LEAST_PRICE, 0)
    lowest, highest = price_text(lam_p.min()), price_text(lam_p.max())
    start = f"One more MW of demand raises the {dispatch.settings['objective']} by"
    if lowest == highest:
        return f"{start} {lowest} {unit}, at any bus."
    return f"{start} between {lowest} (bus {lam_p.idxmin()}) and {highest} {unit} (bus {lam_p.idxmax()})."


def q_price_sentence(dispatch: DispatchFields) -> str:
    """Say where a bank is worth most."""
    dearest = _dearest_q(dispatch).head(_MOST_BUSES_NAMED)
    if dearest.empty:
        return f"At no bus would a bank lower the {dispatch.settings['objective']}."
    (best_bus, best), *others = dearest.items()
    text = f"A capacitor bank is worth most at bus {best_bus}, where a Mvar saves {price_text(best)} {_objective_unit(dispatch)}"
    if others:
        text += ", then at " + " and ".join(f"bus {bus} ({price_text(price)})" for bus, price in others)
    return text + "."


def price_sentences(dispatch: DispatchFields) -> list[str]:
    """Describe the prices, if there are any."""
    if dispatch.prices.empty:
        return []
    return [p_price_sentence(dispatch), q_price_sentence(dispatch)]


def dearest_q_rows(dispatch: DispatchFields) -> Rows:
    """Tabulate the buses where a bank is worth most."""
    buses = dispatch.buses.set_index("bus")
    rows = [["Bus", "Name", "Voltage, pu", f"A Mvar saves, {_objective_unit(dispatch)}"]]
    for bus, price in _dearest_q(dispatch).head(_MOST_BUSES_LISTED).items():
        rows.append([str(bus), buses.name[bus], f"{buses.vm_pu[bus]:.4f}", price_text(price)])
    return rows


def _dearest_q(dispatch: DispatchFields) -> pd.Series:
    lam_q = dispatch.prices.drop_duplicates().lam_q  # fused buses have the same prices, and count once
    return lam_q[lam_q >= _LEAST_PRICE].sort_values(ascending=False, kind="stable")
