"""The change of voltage at a bank's bus when it switches."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...question.question import Question
from ...question.violations import Violation
from ..network import MOST_NODE_FLOWS, Network
from ..plan_batch import Plans
from .base import Centre, PlanConstraint, Record, Trial, above

# Other banks change a step a little, so the model admits this much more, and exact flows decide.
_LENIENCE = 1.05


@dataclass(frozen=True)
class VoltageStep(PlanConstraint):
    """`Limits.max_voltage_step_percent`. The excess is in pu."""

    percent: float

    name = "voltage step"

    @classmethod
    def of(cls, question: Question) -> Self | None:
        percent = question.limits.max_voltage_step_percent
        return None if percent is None else cls(percent)

    def excess(self, trial: Trial) -> np.ndarray:
        network, plans, states = trial.network, trial.plans, trial.states
        at_once = max(MOST_NODE_FLOWS // (network.grid.n_nodes * states.n_states), 1)
        parts = [slice(first, first + at_once) for first in range(0, plans.n_plans, at_once)]
        steps = np.concatenate([network.voltage_steps(plans.take(rows), states, trial.on[rows]) for rows in parts])
        return steps.max(axis=(1, 2), initial=0) - self.percent / 100

    def failing_steps(self, network: Network, plan: Plans, on: np.ndarray) -> list[int]:
        percent = 100 * network.voltage_steps_of_the_year(plan, on)
        return percent.argmax(axis=0)[percent.max(axis=0) > self.percent].tolist()

    def allowed(self, centre: Centre, sites: np.ndarray) -> np.ndarray:
        """Scale up the step of the smallest item, alone at each site."""
        kvar = centre.network.sites.offer.kvar
        alone = Plans.empty(1, centre.plan.setting[0]).repeat(len(sites))
        alone.site[:, 0], alone.kvar[:, 0] = sites, kvar[0]
        on = np.ones((len(sites), centre.states.n_states, 1), dtype=bool)
        per_kvar = centre.network.voltage_steps(alone, centre.states, on).max(axis=1) / kvar[0]
        return per_kvar * kvar <= _LENIENCE * self.percent / 100

    def violations(self, record: Record) -> list[Violation]:
        banks = record.banks
        return above("bank at bus", banks.bus, "voltage_step_percent", banks.voltage_step_percent, self.percent)
