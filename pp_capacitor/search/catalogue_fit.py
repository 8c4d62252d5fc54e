"""Telling when the sizes on offer don't suit the network, and which would."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..study.plan_batch import Plans, Rank
from ..study.study import Study
from ..text import counted

_MOST_SITES, _MOST_BANKS = 64, 10  # enough to find the order of the sizes
# The model knows one state and no limits, so exact flows choose among multiples of its sizes, and of the plan's.
_OF_THE_MODEL = (1.0, 0.7, 0.4, 0.2, 0.1)
_OF_THE_PLAN = (0.5, 1.2, 2.0, 4.0)
N_TRIALS = 2 + len(_OF_THE_MODEL) + len(_OF_THE_PLAN)  # with no banks, and the plan itself
# Smaller banks are worth a notice if they add this share to the saving, and save this share of the loss's cost.
_OF_THE_SAVING, _OF_THE_LOSS = 0.3, 0.002
_DOWN_TO, _UP_TO = 0.5, 1.5  # the range to suggest, from the smallest and the largest size that did best
_ROUNDING = 1e-6


class _Sizes(NamedTuple):
    """A plan's banks, and the ends of what is on offer at each one's site."""

    kvar: np.ndarray
    smallest: np.ndarray
    largest: np.ndarray

    @classmethod
    def of(cls, study: Study, plan: Plans) -> "_Sizes":
        used = plan.used_slots
        kvar = plan.kvar[0, used]
        if study.options.size_range_kvar is not None:
            low, high = study.options.size_range_kvar
            return cls(kvar, np.full(len(kvar), float(low)), np.full(len(kvar), float(high)))
        sizes = np.where(study.offer.available[plan.site[0, used]], study.offer.kvar, np.nan)
        return cls(kvar, np.nanmin(sizes, axis=1), np.nanmax(sizes, axis=1))


class _Alternative(NamedTuple):
    """The best plan that was found with banks of any size, against the plan from the offer."""

    plan: Plans
    is_nearer_the_limits: bool
    gain: float
    gain_worth_saying: float


def misfit_notices(study: Study, plan: Plans) -> list[str]:
    """Say so if a plan is at one end of the sizes on offer, and banks beyond that end do better."""
    if not study.sites.max_banks:
        return []
    own = _Sizes.of(study, plan)
    all_largest = (own.kvar >= own.largest * (1 - _ROUNDING)).all()
    many_smallest = 2 * (own.kvar <= own.smallest * (1 + _ROUNDING)).sum() >= len(own.kvar)
    if not all_largest and not many_smallest:
        return []

    other = _best_of_any_size(study, plan)
    best = _Sizes.of(study, other.plan)
    above, below = best.kvar > best.largest, best.kvar < best.smallest
    if all_largest and above.any() and (other.is_nearer_the_limits or other.gain > 0):
        bank = np.where(above, best.largest, np.inf).argmin()
        fault = f"the largest size{_of_its_phases(study, other.plan, bank)}, {best.largest[bank]:,g} kvar, is too small"
    elif below.any() and (other.is_nearer_the_limits or other.gain > other.gain_worth_saying):
        bank = np.where(below, best.smallest, 0).argmax()
        fault = (
            f"the smallest size{_of_its_phases(study, other.plan, bank)}, {best.smallest[bank]:,g} kvar, is too large"
        )
    else:
        return []
    low, high = _rounded(best.kvar.min() * _DOWN_TO, math.floor), _rounded(best.kvar.max() * _UP_TO, math.ceil)
    return [
        f"The sizes on offer don't suit this network: {fault}. A catalogue of {low:,.10g} to {high:,.10g} kvar would. "
        f"To try it, give size_range_kvar=({low:.10g}, {high:.10g}), or --size-range-kvar {low:.10g} {high:.10g}, "
        "in place of a catalogue."
    ]


def _of_its_phases(study: Study, plan: Plans, bank: np.integer) -> str:
    """Say how many phases one of a plan's banks has, where sites differ in that."""
    n_phases = study.sites.n_phases
    if (n_phases == n_phases[0]).all():
        return ""
    return f" for {counted(int(n_phases[plan.site[0, plan.used_slots[bank]]]), 'phase')}"


def _best_of_any_size(study: Study, plan: Plans) -> _Alternative:
    modelled = _modelled_best(study, plan)
    trials = [plan.without_banks(), plan]
    trials += [study.offer.resized(modelled, share * modelled.kvar) for share in _OF_THE_MODEL]
    trials += [study.offer.resized(plan, share * plan.kvar) for share in _OF_THE_PLAN]
    scores = study.score(Plans.join(trials))
    ranks = list(map(Rank, study.rules.violation(scores.excess), scores.objective))
    with_nothing, with_plan, *_ = ranks
    best = min(ranks)
    saving = with_nothing.objective - with_plan.objective
    return _Alternative(
        plan=trials[ranks.index(best)],
        is_nearer_the_limits=best.violation < with_plan.violation,
        gain=with_plan.objective - best.objective,
        gain_worth_saying=max(_OF_THE_SAVING * saving, _OF_THE_LOSS * abs(with_nothing.objective)),
    )


def _rounded(value: float, towards: Callable[[float], int]) -> float:
    """Round to one digit."""
    power = 10.0 ** math.floor(math.log10(value))
    return towards(value / power) * power


def _modelled_best(study: Study, plan: Plans) -> Plans:
    """Place banks of any size one by one on the quadratic model of the loss, at the lowest price of a kvar."""
    network, ports, offer = study.network, study.sites.ports, study.offer
    best = network.no_banks().with_settings(plan.setting)
    solved = study.detail(best)
    typical = study.typical_state(solved.loss_kw)
    if not solved.flows.converged[typical] or not study.weights.any():
        return best
    point = network.linearise(solved, typical)
    per_kvar = (offer.cost_per_year / offer.kvar).min() if study.pricing.counts_banks else 0.0
    gain = -point.slopes(point.loss_weight)[ports] - per_kvar / study.weights.sum()  # kW for the first kvar
    merit = gain * abs(gain) / (network.site_resistances(best) + 1e-12)
    whole_buses = np.flatnonzero(~study.sites.buses.duplicated())  # a range of sizes is for banks on all the phases
    sites = whole_buses[np.argsort(-merit[whole_buses], kind="stable")[:_MOST_SITES]]
    chosen, kvar = _greedy(gain[sites], point.loss_hessian(ports[sites]) / 1e3, min(best.n_slots, _MOST_BANKS))
    best.site[0, : len(chosen)], best.kvar[0, : len(chosen)] = sites[chosen], kvar
    return offer.resized(best, best.kvar)


def _greedy(gain: np.ndarray, hessian: np.ndarray, most_banks: int) -> tuple[list[int], np.ndarray]:
    """Add the site that saves most and resize all, until a size turns negative. Return the sites and their kvar."""
    chosen: list[int] = []
    kvar, curvature = np.zeros(0), hessian.diagonal()
    for _ in range(most_banks):
        left = gain - hessian[:, chosen] @ kvar
        saving = np.where((left > 0) & (curvature > 0), left**2 / (abs(curvature) + 1e-30), 0)
        saving[chosen] = 0
        if not saving.any():
            break
        more = [*chosen, int(saving.argmax())]
        sizes, *_ = np.linalg.lstsq(hessian[np.ix_(more, more)], gain[more])
        if (sizes <= 0).any():
            break
        chosen, kvar = more, sizes
    return chosen, kvar
