"""Which engine is right for a net: the compiled flow where that models all of it, and else ``runpp``."""

import numpy as np
import pandapower as pp
import pandas as pd

from ...powerflow.arrays import Circuit, no_bounds
from ...powerflow.engine import CompiledEngine, Engine
from ..balanced_grid import BalancedGrid
from ..simulated_flows import hand_over_notice
from . import coverage
from .net_load import NetLoad
from .runpp_engine import RunppEngine, solved_loading
from .solution import loss_mw

# How near the compiled flow must come to runpp's base case, for it to be trusted with a net.
_VOLTAGE_ATOL_PU = 1e-6
_LOSS_RTOL, _LOSS_ATOL_MW = 1e-6, 1e-8
_LOADING_RTOL, _LOADING_ATOL_PERCENT = 1e-4, 1e-2


def choose_engine(
    net: pp.pandapowerNet, grid: BalancedGrid, target: BalancedGrid | None = None, load: NetLoad | None = None
) -> tuple[Engine, list[str]]:
    """Return the fastest engine that is right for a solved net and its grid, and notices for the user.

    The engine runs on ``target`` if there is one: the same network with more branches.
    """
    target = target or grid
    reasons = _unmodelled(net, grid.circuit)
    if not reasons:
        engine = CompiledEngine(grid.circuit, grid.source_y)
        if _agrees(engine, net, grid):
            if target is not grid:
                engine = CompiledEngine(target.circuit, target.source_y)
            return engine, []
        reasons = ["this network's base case, where it differs from runpp"]
    return RunppEngine(net, target, load=load), [runpp_notice("; ".join(reasons))]


def _unmodelled(net: pp.pandapowerNet, circuit: Circuit) -> list[str]:
    reasons = coverage.left_to_runpp(net)
    if len(circuit.q_limits) and len(circuit.zip_shares) and circuit.zip_shares[circuit.regulated].any():
        reasons.append("a ZIP load at a generator whose Q limits are enforced")
    return reasons


def runpp_notice(unmodelled: str) -> str:
    """Say that ``runpp`` takes the compiled flow's place."""
    return hand_over_notice(unmodelled, "pandapower's runpp")


def _agrees(engine: Engine, net: pp.pandapowerNet, grid: BalancedGrid) -> bool:
    """Tell whether an engine gives the base case of a solved net as ``runpp`` did."""
    base_case = grid.batch(bank_node=np.zeros((1, 0), np.int64), bank_mvar=np.zeros((1, 0)), as_shunt=True)
    flows = engine.solve(base_case, no_bounds(grid.circuit), detail=True)
    # runpp gives a three-winding transformer the loading of its busiest winding.
    elements = [grid.loadings.element, grid.loadings["index"]]
    loading = pd.Series(flows.loading[0]).groupby(elements).transform("max")
    return bool(
        flows.converged[0]
        and np.allclose(flows.voltage[0], grid.circuit.voltage, rtol=0, atol=_VOLTAGE_ATOL_PU)
        and np.isclose(flows.loss_mw[0], loss_mw(net), rtol=_LOSS_RTOL, atol=_LOSS_ATOL_MW)
        and np.allclose(loading, solved_loading(net, grid), rtol=_LOADING_RTOL, atol=_LOADING_ATOL_PERCENT)
    )
