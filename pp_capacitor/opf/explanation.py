"""From a search to a `Dispatch` that says why it is no better: its prices, its limits and its relaxed figures."""

from dataclasses import replace

import pandas as pd

from ..errors import some
from ..results.dispatch import Dispatch
from .assessment import assess
from .descent.margins import binding_limits, prices
from .model import OPFModel
from .search import OPFSearch

_NOT_CONVERGED = (
    "The interior-point solver did not converge at this dispatch. It meets the limits, but may be far from the best, "
    "and it has no prices."
)


def explained_dispatch(search: OPFSearch, solver: str, stopped: str | None) -> Dispatch:
    """Assess a search's best controls, and add what its descents know of them."""
    model, best, relaxed = search.model, search.record.best, search.relaxed
    formulation, descent = search.record.formulation, best.descent
    dispatch = assess(model, best.x, solver, best.flow)
    if descent is not None and best.is_explained and best.is_feasible == dispatch.feasible:
        dispatch = replace(dispatch, binding=binding_limits(formulation, descent, model.element_limits))
        if dispatch.feasible:
            dispatch = replace(dispatch, prices=prices(formulation, descent, model.net.bus.index))
    if relaxed is not None and relaxed.is_feasible:
        cost = None if model.costs.is_empty else float(model.costs.cost(relaxed.flow.outputs)[0])
        dispatch = replace(dispatch, relaxed_cost=cost, relaxed_loss_kw=float(relaxed.flow.loss_kw[0]))

    notices = dispatch.notices + _idle_grid_notices(model, dispatch.binding)
    if stopped:
        notices.append(stopped)
    elif search.has_descended and dispatch.feasible and dispatch.prices.empty:
        notices.append(_NOT_CONVERGED)
    return replace(dispatch, notices=notices)


def _idle_grid_notices(model: OPFModel, binding: pd.DataFrame) -> list[str]:
    """Name the grids that give no Q, while a generator at their node has no more to give."""
    units = model.units
    at_q_limit = binding["index"][(binding.element == "gen") & binding.limit.isin(["min_q_mvar", "max_q_mvar"])]
    nodes = units.node[(units.element == "gen") & units["index"].isin(at_q_limit)]
    idle = units["index"][(units.element == "ext_grid") & units.node.isin(nodes)]
    if idle.empty:
        return []
    return [
        f"A generator at the bus of ext_grid {some(idle)} is at its limit of Q, and the grid gives none: runpp leaves "
        "all of a bus's Q to its generators. To use the grid's range too, make it a gen with slack=True."
    ]
