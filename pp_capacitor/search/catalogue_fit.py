"""Telling when the sizes on offer don't suit the network, and which would."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..powerflow.resistances import path_resistances
from ..study.plan_batch import Plans
from ..study.study import Study
from .modelling import linearise

_MOST_SITES, _MOST_BANKS = 64, 10  # enough to find the order of the sizes
# The model knows one state and no limits, so exact flows choose among multiples of its sizes, and of the plan's.
_OF_THE_MODEL = (1.0, 0.7, 0.4, 0.2, 0.1)
_OF_THE_PLAN = (0.5, 1.2, 2.0, 4.0)
# Smaller banks are worth a notice if they add this share to the saving, and save this share of the loss's cost.
_OF_THE_SAVING, _OF_THE_LOSS = 0.3, 0.002


class _Sizes(NamedTuple):
    """A plan's banks, and the ends of what is on offer at each one's site."""

    kvar: np.ndarray
    smallest: np.ndarray
    largest: np.ndarray

    @classmethod
    def of(cls, study: Study, plan: Plans) -> "_Sizes":
        used = plan.kvar[0] > 0
        kvar = plan.kvar[0, used]
        if study.options.size_range_kvar is not None:
            low, high = study.options.size_range_kvar
            return cls(kvar, np.full(len(kvar), float(low)), np.full(len(kvar), float(high)))
        sizes = np.where(study.offer.available[plan.site[0, used]], study.offer.kvar, np.nan)
        return cls(kvar, np.nanmin(sizes, axis=1), np.nanmax(sizes, axis=1))


def misfit_notices(study: Study, plan: Plans) -> list[str]:
    """Say so if a plan is at one end of the sizes on offer, and banks beyond that end do better."""
    if not study.max_banks:
        return []
    own = _Sizes.of(study, plan)
    all_largest = (own.kvar >= own.largest * (1 - 1e-6)).all()
    many_smallest = 2 * (own.kvar <= own.smallest * (1 + 1e-6)).sum() >= len(own.kvar)
    if not all_largest and not many_smallest:
        return []

    nothing, modelled = plan._replace(kvar=0 * plan.kvar), _modelled_best(study, plan)
    trials = [nothing, plan, *(modelled._replace(kvar=share * modelled.kvar) for share in _OF_THE_MODEL)]
    trials += [plan._replace(kvar=share * plan.kvar) for share in _OF_THE_PLAN]
    scores = study.score(Plans.join(trials))
    violation, (with_nothing, with_plan) = study.violation(scores.excess), scores.objective[:2]
    row = np.lexsort((scores.objective, violation))[0]
    best, nearer, gain = _Sizes.of(study, trials[row]), violation[row] < violation[1], with_plan - scores.objective[row]
    above, below = best.kvar > best.largest, best.kvar < best.smallest
    worth_saying = max(_OF_THE_SAVING * (with_nothing - with_plan), _OF_THE_LOSS * abs(with_nothing))

    if all_largest and above.any() and (nearer or gain > 0):
        fault = f"the largest size, {best.largest[above].min():,g} kvar, is too small"
    elif below.any() and (nearer or gain > worth_saying):
        fault = f"the smallest size, {best.smallest[below].max():,g} kvar, is too large"
    else:
        return []
    low, high = _rounded(best.kvar.min() / 2, math.floor), _rounded(best.kvar.max() * 1.5, math.ceil)
    return [
        f"The sizes on offer don't suit this network: {fault}. A catalogue of {low:,.10g} to {high:,.10g} kvar would. "
        f"To try it, give size_range_kvar=({low:.10g}, {high:.10g}), or --size-range-kvar {low:.10g} {high:.10g}, "
        "in place of a catalogue."
    ]


def _rounded(value: float, towards: Callable[[float], int]) -> float:
    """Round to one digit."""
    power = 10.0 ** math.floor(math.log10(value))
    return towards(value / power) * power


def _modelled_best(study: Study, plan: Plans) -> Plans:
    """Place banks of any size one by one on the quadratic model of the loss, at the lowest price of a kvar."""
    best = study.no_banks()._replace(setting=plan.setting)
    solved, weights = study.detail(best), study.weights(study.states.hours, study.states.is_peak)
    typical = int((weights * solved.loss_kw).argmax())
    if not solved.flows.converged[typical] or not weights.any():
        return best
    point = linearise(study, solved, typical)
    per_kvar = study.per_bank_cost * (study.offer.cost_per_year / study.offer.kvar).min()
    gain = -point.slopes(point.loss_weight)[study.nodes] - per_kvar / weights.sum()  # kW for the first kvar
    merit = gain * abs(gain) / (path_resistances(study.circuit(best))[study.nodes] + 1e-12)
    sites = np.argsort(-merit, kind="stable")[:_MOST_SITES]
    gain, hessian = gain[sites], point.loss_hessian(study.nodes[sites]) / 1e3

    chosen, kvar = list[int](), np.zeros(0)
    for _ in range(min(study.max_banks, _MOST_BANKS)):
        left = gain - hessian[:, chosen] @ kvar
        saving = np.where((left > 0) & (hessian.diagonal() > 0), left**2 / (abs(hessian.diagonal()) + 1e-30), 0)
        saving[chosen] = 0
        if not saving.any():
            break
        more = [*chosen, int(saving.argmax())]
        sizes = np.linalg.lstsq(hessian[np.ix_(more, more)], gain[more])[0]
        if (sizes <= 0).any():
            break
        chosen, kvar = more, sizes
    best.site[0, : len(chosen)], best.kvar[0, : len(chosen)] = sites[chosen], kvar
    return best
