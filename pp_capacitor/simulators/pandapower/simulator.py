"""pandapower as a `Simulator`. The interface has the meaning of each method."""

import time
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np
import pandapower as pp
import pandas as pd
from numpy.typing import ArrayLike

from ...errors import some
from ...powerflow.changes import Operation
from ...powerflow.engine import CompiledEngine
from ...question.load import LOADS
from ...question.question import Question
from ...storage import names
from ..balanced_grid import BalancedGrid
from ..element_limits import ElementLimits
from ..figures import BeyondLimit, Extremes, Provenance
from ..grid import Bank
from ..interface import Compiled, LoadEffect, StartingPoint
from . import capability, runpp
from .angle_limits import unkept_angle_notices
from .applying import own_positions
from .clipping import moving_q_limits
from .controllers import active_controllers, are_plain_tap_controllers, read_tap_control
from .editing import operate
from .engine_choice import choose_engine, runpp_notice
from .grid_reader import read_grid
from .harmonic_model import NetHarmonics
from .identity import input_tables, provenance
from .limits_reader import read_limits
from .net_load import NetLoad, load_effect, load_notices
from .notices import net_notices
from .runpp_engine import RunppEngine
from .session import NetSession, NetSolution
from .sites import default_sites
from .solution import read_extremes

_DEGREES_A_CLOCK_HOUR = 30


def _ignored_shifts(net: pp.pandapowerNet) -> np.ndarray:
    """Return the phase shifts that the net's options may keep out of its flows, in degrees."""
    option = net.user_pf_options.get("calculate_voltage_angles", True)
    if option and option != "auto":
        return np.zeros(0)
    shifts = [net.ext_grid.va_degree, net.trafo.shift_degree, net.trafo3w.shift_mv_degree, net.trafo3w.shift_lv_degree]
    of_taps = [net[table].get("tap_step_degree", pd.Series()) for table in ("trafo", "trafo3w")]
    return np.concatenate([degrees.astype(float).fillna(0) for degrees in shifts + of_taps])


class PandapowerSimulator:
    """A solved private copy of a net that `net_faults` has passed, for one question."""

    name, flow_name = "pandapower", "runpp"
    controls_answer_banks = False  # `applying` puts the banks' controllers at later levels

    def __init__(self, net: pp.pandapowerNet, question: Question) -> None:
        self.question = question
        started = time.monotonic()
        self.net = runpp.private_copy(net)
        if question.options.enforce_q_lims:
            self.net.user_pf_options["enforce_q_lims"] = True
        runpp.run_base_case(self.net)
        self.flow_seconds = time.monotonic() - started
        # Whole hours of the clock don't count: across a tie that may close, they cancel.
        self.ignores_shifts = bool((_ignored_shifts(self.net) % _DEGREES_A_CLOCK_HOUR).any())
        self.grid = read_grid(self.net)
        self.bus_kv = self.net.bus.vn_kv
        self.controlled = bool(question.options.run_control and self.net.controller.in_service.any())
        self.load = NetLoad(self.net, question.load)

    def compile(self, grid: BalancedGrid) -> Compiled:
        engine, notices = choose_engine(self.net, self.grid, grid, self.load)
        is_compiled = isinstance(engine, CompiledEngine)
        if self.controlled and not (is_compiled and are_plain_tap_controllers(self.net)):
            return self._on_runpp(grid, self._controllers_notice(), notices)
        taps = read_tap_control(self.net, grid) if self.controlled else None
        if is_compiled and (unmodelled := moving_q_limits(self.net, self.question.load)):
            return self.take_over(grid, unmodelled)
        return Compiled(engine, taps, notices)

    def take_over(self, grid: BalancedGrid, unmodelled: str) -> Compiled:
        return self._on_runpp(grid, runpp_notice(unmodelled))

    def _on_runpp(self, grid: BalancedGrid, reason: str, other_notices: Sequence[str] = ()) -> Compiled:
        if self.controlled:  # that engine reports neither taps nor steps
            reason += (
                " Resonances and harmonics are for the taps and the shunts as given, wherever the controllers set them."
            )
        return Compiled(RunppEngine(self.net, grid, self.controlled, self.load), None, [*other_notices, reason])

    def _controllers_notice(self) -> str:
        controllers = active_controllers(self.net).object
        listed = some(f"{index} ({type(controller).__name__})" for index, controller in controllers.items())
        return f"pandapower runs controller {listed} for each candidate, so the search is slower and less thorough."

    def notices(self, grid: BalancedGrid) -> list[str]:
        of_net = net_notices(self.net, grid, bool(self.question.options.run_control))
        return of_net + unkept_angle_notices(self.net) + load_notices(self.net, self.question.load)

    def limits(self) -> ElementLimits:
        return read_limits(self.net, self.question.limits)

    def default_sites(self, grid: BalancedGrid) -> pd.Index:
        return default_sites(self.net, grid, self.question.catalogue)

    def load_effect(self, grid: BalancedGrid) -> LoadEffect:
        return load_effect(self.net, grid, self.load.taken)

    def harmonic_model(self, grid: BalancedGrid) -> NetHarmonics:
        model = NetHarmonics(self.net, grid, self.question, self.load.taken)
        if _ignored_shifts(self.net).any():
            model.notices.append(
                "calculate_voltage_angles is off, so the transformers shift no harmonic, and none cancels behind them."
            )
        return model

    def solve(
        self, step: int, operations: Sequence[Operation] = (), banks: Sequence[Bank] = (), on: Iterable[bool] = ()
    ) -> NetSolution | None:
        if self.question.load.kind == "constant" and not (operations or banks or self.controlled):
            return NetSolution(self.net)  # the base case is solved already
        session = self.session(operations, banks)
        session.set_step(step)
        session.switch_banks(on)
        return session.solve(self.controlled)

    def session(self, operations: Sequence[Operation], banks: Sequence[Bank]) -> NetSession:
        return NetSession(self.net, self.load, operations, banks, self.question.as_shunt)

    def follow_operations(
        self, step: int, operations: Sequence[Operation], after: Sequence[int]
    ) -> Iterator[Extremes | None]:
        net = runpp.private_copy(self.net)
        self.load.set_step(net, step)
        net.user_pf_options["calculate_voltage_angles"] = True  # the current round a closed loop depends on them
        if self.controlled:
            runpp.run(net, run_control=True)
        for position, operation in enumerate(operations):
            operate(net, [operation])
            if position in after:
                yield read_extremes(net) if runpp.run(net) else None

    def unit_notices(self, beyond_limits: set[BeyondLimit]) -> list[str]:
        return capability.limit_notices(self.net, beyond_limits)

    def names(self, element: str, ids: ArrayLike) -> list[str]:
        return names(self.net[element].name[ids])

    def source_buses(self, grid: BalancedGrid) -> np.ndarray:
        # Of fused buses, the one that the ext_grid is on.
        grids = self.net.ext_grid.bus
        grid_bus = pd.Series(grids.to_numpy(), grid.nodes(grids)).groupby(level=0).first()
        any_bus = grid.node_of_bus.index.to_series().groupby(grid.node_of_bus.to_numpy()).first()
        return grid_bus.combine_first(any_bus)[grid.circuit.sources].to_numpy()

    def provenance(self) -> Provenance:
        return self._provenance

    @cached_property
    def _provenance(self) -> Provenance:
        return provenance(self.net)

    def starting_point(self) -> StartingPoint:
        positions = own_positions(self.net) if self.controlled else None
        return StartingPoint(self._scaled("load"), self._scaled("asymmetric_load"), positions)

    def _scaled(self, element: str) -> pd.DataFrame | None:
        load = self.question.load
        if load.kind == "constant" or load.scale is None:
            return None
        return self.net[element][[*LOADS[element], "scaling"]].reset_index(names="index")

    def inputs(self) -> dict[str, object]:
        return input_tables(self.net)
