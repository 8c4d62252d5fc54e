"""What a kW of loss, a bank and a switching operation add to the objective."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..question.costs import Costs
from ..question.options import Objective
from .offer import Offer
from .plan_batch import Plans
from .topology import Topology
from .year import Year


@dataclass(frozen=True)
class Pricing:
    """The prices of a study. With the loss as the objective, all else is free, and it is the mean loss in kW."""

    costs: Costs
    offer: Offer
    year: Year
    objective: Objective
    topology: Topology

    @property
    def counts_banks(self) -> bool:
        return self.objective == "cost"

    @cached_property
    def yearly_rate(self) -> float:
        """The yearly cost of an investment of 1 in banks, upkeep included."""
        return self.costs.annuity_factor + self.costs.upkeep_rate

    @property
    def per_investment(self) -> float:
        """What an investment of 1 in banks adds to the objective."""
        return self.yearly_rate if self.counts_banks else 0.0

    @property
    def per_operation(self) -> float:
        """What one opening or closing adds to the objective."""
        return self.costs.per_operation * self.costs.annuity_factor if self.counts_banks else 0.0

    def per_kw(self, hours: np.ndarray, is_peak: np.ndarray) -> np.ndarray:
        """Return what a kW of loss in each state adds to the objective."""
        if self.objective == "loss":
            return hours / self.year.load.hours.sum()
        costs = self.costs
        return costs.growth_factor * (hours * (costs.loss_per_kwh or 0) + is_peak * (costs.loss_per_kw_year or 0))

    def per_kw_at_steps(self) -> np.ndarray:
        """Return `per_kw` for every step of the year."""
        return self.per_kw(self.year.load.hours, np.arange(self.year.n_steps) == self.year.peak)

    def cost_per_kw_at_steps(self) -> np.ndarray:
        """Return the yearly cost of a kW of loss at every step, whatever the objective."""
        return replace(self, objective="cost").per_kw_at_steps()

    def beside_the_loss(self, plans: Plans) -> np.ndarray:
        """Return what each plan's banks and operations add to the objective."""
        added = self.per_investment * self.bank_investment(plans).sum(axis=1)
        if self.per_operation:
            added += self.per_operation * self.topology.n_operations(plans.setting)
        return added

    def investment(self, plans: Plans) -> np.ndarray:
        """Return all that each plan pays once."""
        return self.bank_investment(plans).sum(axis=1) + self.switching_investment(plans)

    def switching_investment(self, plans: Plans) -> np.ndarray:
        """Return what each plan pays for its operations."""
        if not self.costs.per_operation:
            return np.zeros(plans.n_plans)
        return self.costs.per_operation * self.topology.n_operations(plans.setting)

    def bank_investment(self, plans: Plans) -> np.ndarray:
        """Return each bank's purchase, with its site and its switch: (plans, slots)."""
        return self._purchase(plans.site, plans.item, plans.kvar, plans.switched)

    def item_investment(self, sites: np.ndarray, switched: np.ndarray | bool = False) -> np.ndarray:
        """Return the purchase of every item at each of some sites, where banks may be switched: (sites, items)."""
        items = np.arange(len(self.offer.kvar))
        return self._purchase(sites[:, None], items, self.offer.kvar, np.reshape(switched, (-1, 1)))

    def _purchase(self, site: np.ndarray, item: np.ndarray, kvar: np.ndarray, switched: np.ndarray) -> np.ndarray:
        costs = self.costs
        price = self.offer.yearly_cost(site, item, kvar) / costs.annuity_factor
        if costs.site_cost or costs.switching_premium:
            price += (kvar > 0) * (costs.site_cost + switched * costs.switching_premium)
        return price
