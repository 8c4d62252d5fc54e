"""A net with a plan in it, as ``runpp`` solves it for the record."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
import pandapower as pp

from ...powerflow.changes import Operation
from ..balanced_grid import balanced
from ..figures import BeyondLimit, Extremes, NetworkFigures
from ..grid import Bank, Connections, Grid
from ..interface import OpenPoints
from . import capability, runpp
from .editing import add_bank, operate, switch_bank
from .grid_reader import solved_supply
from .net_load import NetLoad
from .solution import loss_mw, network_figures, read_extremes


class NetSolution:
    """A `Solution`: a net on which ``runpp`` has converged."""

    def __init__(self, net: pp.pandapowerNet) -> None:
        self.net = net

    @property
    def loss_kw(self) -> float:
        return loss_mw(self.net) * 1e3

    @cached_property
    def extremes(self) -> Extremes:
        return read_extremes(self.net)

    def figures(self) -> NetworkFigures:
        return network_figures(self.net)

    def open_points(self) -> OpenPoints:
        line, opened = self.net.line, self.net.switch[~self.net.switch.closed]
        lines = {*line.index[~line.in_service], *opened.element[opened.et == "l"].tolist()}
        return OpenPoints(sorted(lines), opened.index.tolist())

    def supply(self, grid: Grid) -> np.ndarray:
        return solved_supply(self.net, balanced(grid))

    def bank_vm(self, connections: Connections) -> np.ndarray:
        return self.extremes.vm_low[connections.buses].to_numpy()

    def units_beyond_limits(self) -> set[BeyondLimit]:
        return capability.beyond_limits(self.net)


class NetSession:
    """A `Session` on a copy of a net."""

    def __init__(
        self,
        net: pp.pandapowerNet,
        load: NetLoad,
        operations: Sequence[Operation],
        banks: Sequence[Bank],
        as_shunt: bool,
    ) -> None:
        self.net, self.load, self.as_shunt = runpp.private_copy(net), load, as_shunt
        operate(self.net, operations)
        self.indices = [add_bank(self.net, int(bank.bus), bank.kvar, as_shunt) for bank in banks]

    def set_step(self, step: int) -> None:
        self.load.set_step(self.net, step)

    def switch_banks(self, on: Iterable[bool]) -> None:
        for index, is_on in zip(self.indices, on):
            switch_bank(self.net, index, self.as_shunt, is_on)

    def solve(self, run_control: bool) -> NetSolution | None:
        return NetSolution(self.net) if runpp.run(self.net, run_control) else None
