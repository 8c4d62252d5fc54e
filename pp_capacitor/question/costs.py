"""Prices, and the arithmetic between purchases and yearly costs."""

from dataclasses import dataclass, fields, replace

import numpy as np

from ..errors import number_faults, refuse

_LOSS_PER_KW_YEAR, _LOSS_PER_KWH = 168.0, 0.06  # the literature's benchmark prices
_RANGES = {
    "upkeep_rate": (0, 0.999),
    "discount_rate": (0, 0.999),
    "lifetime_years": (1, 200),
    "load_growth": (-0.5, 0.5),
}


@dataclass(frozen=True, kw_only=True)
class Costs:
    """The prices of a study, in any one currency. Rates are fractions: 0.08 is 8 %.

    Parameters
    ----------
    loss_per_kw_year, loss_per_kwh
        The yearly cost of a kW of loss at peak load, and the cost of a kWh lost. With neither, they are 168 a
        kW-year, or with load levels or a profile 0.06 a kWh. With one, the other is zero.
    bank_per_kvar_year
        The yearly cost of a kvar, for continuous sizes. The default is near the standard catalogue's mean.
    site_cost, switching_premium
        Paid once: for each bank, and on top for each switched one.
    upkeep_rate
        The yearly upkeep, as a share of the investment in banks.
    discount_rate, lifetime_years
        Give the annuity factor, which turns a purchase into a yearly cost.
    load_growth
        A year, from the second on. The cost of loss is taken to grow with the square of the load.
    per_operation
        Paid once, for each opening or closing of a switch or a line. It is part of the investment, and needs no upkeep.
    """

    loss_per_kw_year: float | None = None
    loss_per_kwh: float | None = None
    bank_per_kvar_year: float = 0.2
    site_cost: float = 0.0
    switching_premium: float = 0.0
    upkeep_rate: float = 0.0
    discount_rate: float = 0.08
    lifetime_years: int = 20
    load_growth: float = 0.0
    per_operation: float = 0.0

    def __post_init__(self) -> None:
        faults = []
        for field in fields(self):
            if getattr(self, field.name) is None:
                object.__setattr__(self, field.name, field.default)
            name = f"Costs.{field.name}"
            if field.name.endswith(("rate", "growth")):
                name += " (a fraction: 0.08 is 8 %)"
            faults += number_faults(name, getattr(self, field.name), *_RANGES.get(field.name, ()))
        refuse(faults)

    @property
    def annuity_factor(self) -> float:
        """The yearly cost of a purchase of 1."""
        rate, years = self.discount_rate, self.lifetime_years
        return rate / (1 - (1 + rate) ** -years) if rate else 1 / years

    @property
    def growth_factor(self) -> float:
        """The level yearly cost of loss that is worth as much as the growing one, for a first year's cost of 1."""
        if not self.load_growth:
            return 1.0
        years = np.arange(1, round(self.lifetime_years) + 1)
        discount = (1.0 + self.discount_rate) ** -years
        return float(np.average((1.0 + self.load_growth) ** (2 * (years - 1)), weights=discount))

    def _with_defaults(self, over_time: bool) -> "Costs":
        """Fill in both prices of the loss."""
        if self.loss_per_kw_year is not None or self.loss_per_kwh is not None:
            return replace(self, loss_per_kw_year=self.loss_per_kw_year or 0.0, loss_per_kwh=self.loss_per_kwh or 0.0)
        if over_time:
            return replace(self, loss_per_kw_year=0.0, loss_per_kwh=_LOSS_PER_KWH)
        return replace(self, loss_per_kw_year=_LOSS_PER_KW_YEAR, loss_per_kwh=0.0)
