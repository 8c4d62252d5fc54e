"""Parallel resonance between each bank alone and the network: a screening figure."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...question.harmonic_limits import USUAL_HARMONICS
from ...question.question import Question
from ...question.violations import Violation
from .base import Centre, PlanConstraint, Record, Trial, below

HARMONICS = np.array(USUAL_HARMONICS["positive"])
_FAR = 1e3  # orders: the gap of a plan with no banks


def resonance_order(short_circuit: np.ndarray, kvar: np.ndarray, detuning_percent: np.ndarray) -> np.ndarray:
    """Return the harmonic order at which a bank alone resonates with the network, and with its own reactor."""
    detuning, squared = detuning_percent / 100, short_circuit * 1e3 / np.maximum(kvar, 1e-12)
    return np.sqrt(squared / (1 - detuning + detuning * squared))


def harmonic_gap(order: np.ndarray) -> np.ndarray:
    """Return the distance to the nearest of the usual harmonics."""
    return abs(order[..., None] - HARMONICS).min(axis=-1)


@dataclass(frozen=True)
class Resonance(PlanConstraint):
    """`Limits.resonance_margin`. The excess is in harmonic orders."""

    margin: float

    name = "resonance"

    @classmethod
    def of(cls, question: Question) -> Self | None:
        margin = question.limits.resonance_margin
        return None if margin is None else cls(margin)

    def excess(self, trial: Trial) -> np.ndarray:
        network, plans = trial.network, trial.plans
        if network.topology.n_choices and plans.kvar.any():
            at_sites = np.array([network.short_circuit_mva(plans.take(row)) for row in range(plans.n_plans)])
        else:  # the first plan's figures serve all
            at_sites = network.short_circuit_mva(plans.take(0))[None]
        detuning = np.where(plans.kvar > 0, network.sites.offer.detuning_percent[plans.item], 0)
        gap = harmonic_gap(resonance_order(np.take_along_axis(at_sites, plans.site, axis=1), plans.kvar, detuning))
        return self.margin - gap.min(axis=1, initial=_FAR)

    def allowed(self, centre: Centre, sites: np.ndarray) -> np.ndarray:
        network, offer = centre.network, centre.network.sites.offer
        order = resonance_order(network.short_circuit_mva(centre.plan)[sites, None], offer.kvar, offer.detuning_percent)
        return harmonic_gap(order) >= self.margin

    def violations(self, record: Record) -> list[Violation]:
        gap = harmonic_gap(record.banks.resonance_order.to_numpy())
        return below("bank at bus", record.banks.bus, "harmonic_gap", gap, self.margin)
