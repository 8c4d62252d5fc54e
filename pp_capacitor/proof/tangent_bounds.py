"""Lower bounds for sets of buses, and for each item at them, from certified tangents to the loss.

A tangent makes the objective's lower bound a sum of one term for each bank, so the best that a set of buses can do,
with any one item fixed, is known at once. Any point gives a valid tangent; the Hessian only helps to choose good ones.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ..powerflow.arrays import Batch
from ..powerflow.engine import CompiledEngine
from ..powerflow.tangent import tangents
from ..study.plan_batch import Plans
from ..study.study import Study
from .caps import voltage_range

# Taken off every bound, in shares of the objective's scale, for the error that the flows leave.
_SAFETY = 2e-7
_RIDGE = 1e-7  # of the Hessian's largest entry, so that sites with nothing between them leave it regular
_NEWTON_STEPS = 4  # towards each set's best sizes, with a tangent at each
_SIDE_STEPS = 2  # likewise, towards either side of each bank's best size
_MOST_ROOM = 0.1  # of the objective's scale: how far to those sides
_MOST_HELD_AT_ZERO = 12
_FARTHEST = 2  # in multiples of the largest item: a tangent further out says little of any plan
_RULED_OUT = 1e3  # in multiples of the objective's scale: a term that is never the least


class SetBounds(NamedTuple):
    """Sets of sites, and for each bank and choice a bound on all the plans that make that choice.

    Choice 0 is no bank, and the others are the items.
    """

    sets: np.ndarray  # (sets, banks)
    bounds: np.ndarray  # (sets, banks, choices)

    @property
    def lowest(self) -> np.ndarray:
        """Each set's bound: every bank must make some choice."""
        return self.bounds.min(axis=2).max(axis=1)

    def take(self, rows: np.ndarray | slice) -> "SetBounds":
        return SetBounds(self.sets[rows], self.bounds[rows])


class TangentBounds:
    """The tangents' terms for one study."""

    def __init__(self, study: Study, around: Plans) -> None:
        self.study = study
        offer, nodes, sites = study.offer, study.sites.nodes, np.arange(study.sites.n_sites)
        price = np.where(offer.available, study.pricing.per_investment * study.pricing.item_investment(sites), np.inf)
        self.kvar = np.append(0, offer.kvar)  # by choice
        self.price = np.column_stack([np.zeros(len(sites)), price])
        # Within the voltage limits, a bank injects between these multiples of its size.
        self.least_output = self.most_output = np.ones(len(sites))
        if study.question.as_shunt:
            vm = voltage_range(study)
            self.least_output, self.most_output = vm.low[nodes] ** 2, vm.high[nodes] ** 2
        self.least_price_of_a_kvar = (price / offer.kvar).min(axis=1) / self.most_output

        point = study.network.linearise(study.detail(around), int(study.weights.argmax()))
        hessian = study.weights.sum() / 1e3 * point.loss_hessian(nodes)
        self.hessian = hessian + (_RIDGE * abs(hessian).max() + 1e-300) * np.eye(len(sites))
        _, slopes = self._tangents(sites[None], np.zeros((1, len(sites))))
        [self.gradient_at_no_banks] = slopes.sum(axis=0)

    def of_all_sites(self) -> float:
        """Return the bound for a bank at every site, which holds for any number of them."""
        every_site = np.arange(self.study.sites.n_sites)[None]
        return self.of_sets(every_site, np.inf).lowest.min(initial=np.inf)

    def of_sets(self, sets: np.ndarray, best: float) -> SetBounds:
        """Return the bounds of those sets that may hold a plan under ``best``."""
        found = SetBounds(sets, np.where(np.isfinite(self.price[sets]), -np.inf, np.inf))
        kvar, gradient = np.zeros(sets.shape), self.gradient_at_no_banks[sets]
        for _ in range(_NEWTON_STEPS):
            kvar = self._step(found.sets, kvar, gradient + self.least_price_of_a_kvar[found.sets])
            gradient = self._cut(found, kvar, best)
            alive = found.lowest < best
            found, kvar, gradient = found.take(alive), kvar[alive], gradient[alive]
            if not alive.any():
                return found
        if best < np.inf:
            self._narrow(found, kvar, gradient, best)
        return found.take(found.lowest < best)

    def _narrow(self, found: SetBounds, kvar: np.ndarray, gradient: np.ndarray, best: float) -> None:
        """Add tangents on either side of each bank's best size, about where the bound reaches the best plan."""
        sets, n_banks = found.sets, found.sets.shape[1]
        room = (best - found.lowest).clip(max=_MOST_ROOM * self.study.scale)
        spread = abs(np.linalg.inv(self._hessians(sets)).diagonal(axis1=1, axis2=2))
        for bank, sign in itertools.product(range(n_banks), (1, -1)):
            push = np.zeros(sets.shape)
            push[:, bank] = sign * np.sqrt(2 * room / spread[:, bank])
            moved, slope = kvar, gradient
            for _ in range(_SIDE_STEPS):
                moved = self._step(sets, moved, slope + self.least_price_of_a_kvar[sets] - push)
                slope = self._cut(found, moved, best)

    def _hessians(self, sets: np.ndarray) -> np.ndarray:
        return self.hessian[sets[:, :, None], sets[:, None]]

    def _tangents(self, sets: np.ndarray, kvar: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the tangents' values at no injection, and their slopes (states, sets, banks), in the objective's unit."""
        study, engine = self.study, self.study.network.engine
        assert isinstance(engine, CompiledEngine)
        priced = np.flatnonzero(study.weights)
        batch = Batch(
            demand=study.states.demand,
            held_p=study.states.held_p,
            held_vm=np.tile(study.grid.held_vm, (study.states.n_states, 1)),
            state=priced.repeat(len(sets)),
            bank_node=np.tile(study.sites.nodes[sets], (len(priced), 1)),
            bank_mvar=np.tile(kvar / 1e3, (len(priced), 1)),
            as_shunt=False,
        )
        loss_mw, slopes = tangents(engine, batch)
        weights = study.weights[priced]
        slopes = slopes.reshape(len(priced), *sets.shape) * weights[:, None, None]
        at_zero = 1e3 * weights @ loss_mw.reshape(len(priced), len(sets)) - (slopes * kvar).sum(axis=(0, 2))
        return np.where(np.isnan(at_zero), -np.inf, at_zero) - _SAFETY * study.scale, slopes

    def _step(self, sets: np.ndarray, kvar: np.ndarray, residual: np.ndarray) -> np.ndarray:
        """Take a Newton step, with the banks that would turn negative held at zero."""
        hessian, n_banks = self._hessians(sets), sets.shape[1]
        right = (hessian @ kvar[:, :, None])[:, :, 0] - residual
        free = np.ones(sets.shape, dtype=bool)
        for _ in range(min(n_banks, _MOST_HELD_AT_ZERO)):
            matrix = np.where(free[:, :, None] & free[:, None], hessian, np.eye(n_banks))
            kvar = np.linalg.solve(matrix, (right * free)[:, :, None])[:, :, 0]
            if (kvar >= 0).all():
                break
            free &= kvar >= 0
        return kvar.clip(0, _FARTHEST * self.kvar.max())

    def _cut(self, found: SetBounds, kvar: np.ndarray, best: float) -> np.ndarray:
        """Raise the bounds by the tangent at ``kvar``, and return the gradient there."""
        sets, bounds = found
        at_zero, slopes = self._tangents(sets, kvar)
        per_kvar = np.minimum(slopes * self.least_output[sets], slopes * self.most_output[sets]).sum(axis=0)
        terms = self.price[sets] + per_kvar[:, :, None] * self.kvar
        # Choices that are ruled out already can't lower the bound of the others.
        least = np.where(bounds < best, terms, _RULED_OUT * self.study.scale).min(axis=2, keepdims=True)
        with np.errstate(invalid="ignore"):
            np.fmax(bounds, terms - least + (at_zero + least.sum(axis=(1, 2)))[:, None, None], out=bounds)
        return slopes.sum(axis=0)
