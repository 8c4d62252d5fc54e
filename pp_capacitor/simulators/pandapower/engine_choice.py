"""Which engine is right for a net: the compiled flow where that models all of it, and else ``runpp``."""

import numpy as np
import pandapower as pp
import pandas as pd

from ...powerflow.arrays import Circuit, no_bounds
from ...powerflow.engine import CompiledEngine, Engine
from ..grid import Grid
from . import coverage
from .net_load import NetLoad
from .runpp_engine import RunppEngine, solved_loading
from .solution import loss_mw


def choose_engine(
    net: pp.pandapowerNet, grid: Grid, target: Grid | None = None, load: NetLoad | None = None
) -> tuple[Engine, list[str]]:
    """Return the fastest engine that is right for a solved net and its grid, and notices for the user.

    The engine runs on ``target`` if there is one: the same network with more branches.
    """
    target, reasons = target or grid, _unmodelled(net, grid.circuit)
    if not reasons:
        engine = CompiledEngine(grid.circuit, grid.source_y)
        if not _agrees(engine, net, grid):
            reasons = ["this network's base case, where it differs from runpp"]
        elif target is grid:
            return engine, []
        else:
            return CompiledEngine(target.circuit, target.source_y), []
    return RunppEngine(net, target, load=load), [runpp_notice("; ".join(reasons))]


def _unmodelled(net: pp.pandapowerNet, circuit: Circuit) -> list[str]:
    reasons = coverage.left_to_runpp(net)
    if len(circuit.q_limits) and len(circuit.zip_shares) and circuit.zip_shares[circuit.regulated].any():
        reasons.append("a ZIP load at a generator whose Q limits are enforced")
    return reasons


def runpp_notice(unmodelled: str) -> str:
    """Say that ``runpp`` takes the compiled flow's place."""
    return (
        f"The compiled power flow does not model {unmodelled}. "
        "pandapower's runpp solves each candidate, so the search is slower and less thorough."
    )


def _agrees(engine: Engine, net: pp.pandapowerNet, grid: Grid) -> bool:
    base_case = grid.batch(np.zeros((1, 0), np.int64), np.zeros((1, 0)), True)
    flows = engine.solve(base_case, no_bounds(grid.circuit), detail=True)
    elements = [grid.loadings.element, grid.loadings["index"]]
    loading = pd.Series(flows.loading[0]).groupby(elements).transform("max")
    return bool(
        flows.converged[0]
        and np.allclose(flows.voltage[0], grid.circuit.voltage, rtol=0, atol=1e-6)
        and np.isclose(flows.loss_mw[0], loss_mw(net), rtol=1e-6, atol=1e-8)
        and np.allclose(loading, solved_loading(net, grid), rtol=1e-4, atol=1e-2)
    )
