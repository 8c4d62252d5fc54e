"""Whether the compiled flow is right for a feeder: it must give OpenDSS's base case."""

import numpy as np

from ...powerflow.arrays import Flows, no_bounds
from ...powerflow.phases.engine import PhaseEngine
from ...powerflow.slots import Slots
from ..phase_grid import PhaseGrid
from .solution import Readings

_VOLTAGE_ATOL_PU = 1e-6
_LOSS_RTOL, _LOSS_ATOL_KW = 1e-5, 1e-4
_LOADING_RTOL, _LOADING_ATOL_PERCENT = 1e-5, 1e-2


def checked_engine(
    grid: PhaseGrid, slots: Slots, base: Readings, run_control: bool, was_solved: bool
) -> PhaseEngine | None:
    """Return the engine, or None if it differs from these readings. ``was_solved`` is by the model's own commands."""
    engine = PhaseEngine(grid.circuit, slots, grid.demand, run_control, is_cold=not was_solved)
    # From OpenDSS's solution, since there may be others close by.
    as_solved = _base_case(engine.with_controls_at(base.positions, may_act=False), grid)
    engine = engine.without_its_rounding(as_solved)
    if not _agrees(_base_case(engine.with_controls_at(base.positions, may_act=False), grid), base, grid):
        return None
    # Every flow begins with the controls where the model has them, so that solution is the best start.
    held = _base_case(engine.with_controls_at(engine.positions, may_act=False), grid)
    if held.converged[0]:
        engine = engine.starting_at(held.voltage[0])
    settled = _base_case(engine, grid)
    return engine if settled.converged[0] and np.allclose(settled.positions[0], base.positions) else None


def _base_case(engine: PhaseEngine, grid: PhaseGrid) -> Flows:
    no_banks = grid.batch(bank_node=np.zeros((1, 0), np.int64), bank_mvar=np.zeros((1, 0)), as_shunt=True)
    return engine.solve(no_banks, no_bounds(grid), detail=True)


def _agrees(flows: Flows, base: Readings, grid: PhaseGrid) -> bool:
    return bool(
        flows.converged[0]
        and np.allclose(flows.voltage[0], base.voltage, rtol=0, atol=_VOLTAGE_ATOL_PU)
        and np.isclose(
            1e3 * flows.loss_mw[0], base.loss_kw, rtol=_LOSS_RTOL, atol=_LOSS_ATOL_KW + grid.loss_rounding_kw
        )
        and np.allclose(flows.loading[0], np.nan_to_num(base.loading), rtol=_LOADING_RTOL, atol=_LOADING_ATOL_PERCENT)
    )
