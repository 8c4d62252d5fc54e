"""The quadratic model of a placement around one plan.

Sharma et al. (2016) show that the loss is quadratic in the banks' currents, with a matrix A of shared resistances
and a vector B of reactive flows (Eq. 18-23). Here A and B are the exact second and first derivatives of the AC loss.
They equal the paper's at constant voltage, and hold for meshes, transformers and generators too.

A switched bank enters as a site with a pattern: the states in which it is on.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ..powerflow.sensitivity import Sensitivities
from ..study.constraints.base import Centre
from ..study.plan_batch import TOLERANCE, Plans
from ..study.rules import Rules
from ..study.study import PER_SWITCHED_BANK, Study
from .patterns import patterns
from .tangents import Tangents
from .walk import local_optima
from .walker import EMPTY, Model
from .watch_list import WatchList


class PlanModel(NamedTuple):
    """A `Model`, and how it stands for plans. Its sites are ``sites`` once for each pattern, the fixed one first."""

    model: Model
    centre: Plans
    sites: np.ndarray
    pattern_of_slot: np.ndarray  # of the centre's banks

    def propose(self, n_kicks: int, rng: np.random.Generator) -> Plans:
        """Return the distinct local optima of a walk from the centre, the best first."""
        return self.as_plans(*local_optima(self.model, *self.at_the_centre(), n_kicks, rng))

    def at_the_centre(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the model's site and the item in each slot of the centre."""
        used = self.centre.kvar[0] > 0
        site = self.pattern_of_slot * len(self.sites) + _positions(self.centre, self.sites)
        return np.where(used, site, EMPTY), np.where(used, self.centre.item[0], 0)

    def as_plans(self, site: np.ndarray, item: np.ndarray) -> Plans:
        """Return the plans that rows of the model's sites and items stand for."""
        n_sites = len(self.sites)
        return Plans(
            site=self.sites[site % n_sites],
            item=item,
            kvar=np.where(site == EMPTY, 0, self.model.kvar[item]),
            switched=site >= n_sites,
            setting=self.centre.repeat(len(site)).setting,
        )


class _Frame(NamedTuple):
    """The model's variables, and their values at the centre."""

    sites: np.ndarray
    patterns: np.ndarray  # (patterns, states)
    kvar_on: np.ndarray  # (states, sites)

    @property
    def n_variables(self) -> int:
        return len(self.patterns) * len(self.sites)


class _LimitRows(NamedTuple):
    """The fields of `Model` of these names."""

    offset: np.ndarray
    slope: np.ndarray
    effect: np.ndarray
    ends_kind: np.ndarray


def build_model(
    study: Study, plan: Plans, sites: np.ndarray, watched: WatchList, like: PlanModel | None = None
) -> PlanModel:
    """Model the objective and the limits for banks at ``sites`` (sorted, the plan's among them).

    The Hessian is the dearest part, and changes least from plan to plan. That of ``like``, a model of fixed banks, is
    taken over if it has the same sites.
    """
    solved = study.detail(plan)
    points = [study.network.linearise(solved, state) for state in range(study.states.n_states)]
    centre = Centre(study.network, plan, study.states, solved, points, watched.limits)
    on = solved.batch.bank_mvar.T > 0  # (slots, states)
    positions = _positions(plan, sites)
    kvar_on = np.array([np.bincount(positions, mvar * 1e3, len(sites)) for mvar in solved.batch.bank_mvar])
    frame = _Frame(sites, patterns(study, on[plan.switched[0]]), kvar_on)

    if like is not None and np.array_equal(like.sites, sites):
        hessian = like.model.hessian
        linear = _gradients(study, frame, points).sum(axis=0) - hessian @ kvar_on[0]
    else:
        linear, hessian = _loss_terms(study, frame, points)
    limits = _limit_rows(study.rules, frame, centre, watched.tangents)
    price, investment = _prices(study, frame, centre)
    spending, budget = _spending(study.rules, investment, study.pricing.switching_investment(plan).item())
    _, place = np.unique(study.sites.place[sites], return_inverse=True)
    model = Model(
        kvar=study.offer.kvar,
        price=price,
        lowest_price=price.min(axis=1),
        spending=spending,
        budget=budget,
        place=np.tile(place, len(frame.patterns)),
        linear=linear,
        hessian=hessian,
        offset=limits.offset,
        slope=limits.slope,
        effect=limits.effect,
        ends_kind=limits.ends_kind,
        scale=float(study.scale),
    )
    own_pattern = (on[:, None] == frame.patterns).all(axis=2).argmax(axis=1)
    return PlanModel(model, plan, sites, np.where(plan.switched[0], own_pattern, 0))


def _positions(plan: Plans, sites: np.ndarray) -> np.ndarray:
    """Return each slot's position among the sites. That of an empty slot means nothing."""
    return np.searchsorted(sites, plan.site[0]).clip(max=len(sites) - 1)


def _gradients(study: Study, frame: _Frame, points: list[Sensitivities]) -> np.ndarray:
    """Return what a kvar adds to the objective at the centre: (states, sites). MW per Mvar is kW per kvar."""
    ports = study.sites.ports[frame.sites]
    return study.weights[:, None] * np.array([point.slopes(point.loss_weight)[ports] for point in points])


def _loss_terms(study: Study, frame: _Frame, points: list[Sensitivities]) -> tuple[np.ndarray, np.ndarray]:
    """Return the objective's gradient at no banks and its Hessian, in kvar, summed over the states."""
    ports, n_patterns = study.sites.ports[frame.sites], len(frame.patterns)
    first, linear = _gradients(study, frame, points), np.zeros(frame.n_variables)
    hessian = np.zeros((n_patterns, len(ports), n_patterns, len(ports)))
    for state in np.flatnonzero(study.weights):
        point, weight, active = points[state], study.weights[state], frame.patterns[:, state]
        second = weight / 1e3 * point.loss_hessian(ports)
        linear += np.kron(active, first[state] - second @ frame.kvar_on[state])
        for a, b in itertools.product(np.flatnonzero(active), repeat=2):
            hessian[a, :, b] += second
    return linear, hessian.reshape(frame.n_variables, -1)


def _limit_rows(rules: Rules, frame: _Frame, centre: Centre, tangents: Tangents) -> _LimitRows:
    """Turn every constraint's cuts into rows of the model, each weighted by its priority."""
    cuts = []
    for kind, constraint in enumerate(rules.constraints):
        own = constraint.cuts(centre) + tangents.cuts(constraint, centre.plan, centre.solved)
        cuts += [(kind, cut) for cut in own]
    offset, effect = np.zeros(len(cuts)), np.zeros(len(cuts))
    slope = np.zeros((len(cuts), frame.n_variables))
    for row, (_, cut) in enumerate(cuts):
        per_kvar = cut.slope[frame.sites]
        if cut.state is None:
            offset[row] = cut.excess
            slope[row] = np.tile(per_kvar, len(frame.patterns))
        else:
            offset[row] = cut.excess - per_kvar @ frame.kvar_on[cut.state]
            effect[row] = abs(per_kvar) @ frame.kvar_on[cut.state]
            slope[row] = np.kron(frame.patterns[:, cut.state], per_kvar)
    kinds = np.array([kind for kind, _ in cuts], dtype=np.int64)
    weight = rules.priority[kinds] / rules.priority.min()
    ends_kind = np.diff(kinds, append=-1) != 0
    return _LimitRows((offset - TOLERANCE) * weight, slope * weight[:, None], effect * weight, ends_kind)


def _prices(study: Study, frame: _Frame, centre: Centre) -> tuple[np.ndarray, np.ndarray]:
    """Return what each item adds to the objective at each of the model's sites (infinite if barred), and its purchase."""
    n_patterns = len(frame.patterns)
    switched = np.arange(frame.n_variables) >= len(frame.sites)
    investment = study.pricing.item_investment(np.tile(frame.sites, n_patterns), switched)
    price = study.pricing.per_investment * investment + PER_SWITCHED_BANK * study.scale * switched[:, None]
    allowed = study.offer.available[frame.sites]
    for constraint in study.rules.constraints:
        allowed &= constraint.allowed(centre, frame.sites)
    price[~np.tile(allowed, (n_patterns, 1))] = np.inf
    return price, investment


def _spending(rules: Rules, investment: np.ndarray, on_switching: float) -> tuple[np.ndarray, float]:
    """Return the purchases and the budget for banks as weighted excesses. With no budget, nothing is spent."""
    budget = rules.budget
    if budget is None:
        return np.zeros_like(investment), TOLERANCE
    weight = rules.priority[rules.constraints.index(budget)] / rules.priority.min() / budget.unit
    return investment * weight, (budget.cap - on_switching) * weight + TOLERANCE
