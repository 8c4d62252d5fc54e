"""From a search to a `Dispatch` that says why it is no better: its prices, its limits and its relaxed figures."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..results.dispatch import Dispatch
from .assessment import assess
from .descent.multipliers import binding_limits, prices
from .search import OPFSearch

_NOT_CONVERGED = (
    "This dispatch meets the limits, but the interior-point solver did not converge to it. So it has no prices, and "
    "may be far from the best."
)


def explained_dispatch(search: OPFSearch, solver: str, stopped: str | None) -> Dispatch:
    """Assess a search's best controls, and add what its descents know of them."""
    model, best, relaxed = search.model, search.record.best, search.relaxed
    formulation, descent = search.record.formulation, search.explaining
    dispatch = assess(model, best.x, solver, best.flow)
    if descent is not None and best.is_feasible == dispatch.feasible:
        dispatch = replace(dispatch, binding=binding_limits(formulation, descent, model.element_limits))
        if dispatch.feasible:
            dispatch = replace(dispatch, prices=prices(formulation, descent, model.net.bus.index))
        else:
            dispatch = replace(dispatch, binding=_broken_first(dispatch))
    if relaxed is not None and relaxed.is_feasible:
        cost = None if model.costs.is_empty else float(model.costs.cost(relaxed.flow.outputs)[0])
        dispatch = replace(dispatch, relaxed_cost=cost, relaxed_loss_kw=float(relaxed.flow.loss_kw[0]))

    notices = list(dispatch.notices)
    if stopped:
        notices.append(stopped)
        dispatch = replace(dispatch, settings=dispatch.settings | {"stopped_early": True})
    elif search.has_descended and dispatch.feasible and dispatch.prices.empty:
        notices.append(_NOT_CONVERGED)
    return replace(dispatch, notices=notices)


def _broken_first(dispatch: Dispatch) -> pd.DataFrame:
    broken = {(v.element, v.id, f"{'min' if v.is_below else 'max'}_{v.quantity}") for v in dispatch.violations}
    limits = dispatch.binding
    is_kept = [limit not in broken for limit in zip(limits.element, limits["index"], limits.limit)]
    return limits.iloc[np.argsort(is_kept, kind="stable")].reset_index(drop=True)
