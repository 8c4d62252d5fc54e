"""A solved net as a `HarmonicModel`. It is balanced, so each order has one sequence, and the triplens are left out."""

import numpy as np
import pandapower as pp

from ...powerflow.arrays import Variation
from ...powerflow.harmonics.arrays import Moving
from ...powerflow.harmonics.branches import Branches, in_parallel, in_series
from ...powerflow.slots import Slots
from ...question.load import Load
from ...question.question import Question
from ..balanced_grid import BalancedGrid
from ..harmonic_model import (
    LOAD_SHARES,
    Feed,
    HarmonicModel,
    Source,
    drawn_by_leg,
    harmonic_circuit,
    source_arrays,
)
from . import coverage
from . import harmonic_remarks as remarks
from .element_tables import DC_GRID
from .grid_reader import grid_admittances
from .harmonic_loads import NetLegs
from .harmonic_shunts import existing_banks, shunt_admittances, source_impedances
from .harmonic_sources import HarmonicSource, read_sources

_LEFT_OUT = ["svc", "ssc", "dcline", *DC_GRID]


class NetHarmonics(HarmonicModel):
    """Its entries are the branches' four each, then the sources' impedances, and then the shunts."""

    def __init__(self, net: pp.pandapowerNet, grid: BalancedGrid, question: Question, load: Load) -> None:
        n, ends = grid.n_nodes, grid.circuit.ends
        slots = Slots(n + 1, ends, known=np.array([n]))
        self._branches = Branches.of(grid.circuit.branch_y, grid.ratios, grid.branches.element.to_numpy())
        self._branch_slots = slots.of_legs(ends)
        self._behind, self._shunts = source_impedances(net, grid), shunt_admittances(net, grid)
        self.entry_slots = np.concatenate([self._branch_slots.ravel(), self._behind.nodes, self._shunts.nodes])

        load_model = question.options.harmonic_load_model or "mixed"
        self.load_model, self._legs = load_model, NetLegs(net, grid, load, with_converters=question.harmonics)
        self.existing = existing_banks(net, grid)
        to_ground = np.column_stack([np.arange(n), np.full(n, n)])[:, None]
        loads = self._legs.as_loads(slots, *LOAD_SHARES[load_model])
        self.circuit = harmonic_circuit(slots, loads, to_ground, np.ones(n), self.existing)
        self.base_kv = np.ones(n + 1)
        self.base_kv[grid.node_of_bus] = net.bus.vn_kv[grid.node_of_bus.index]
        self.voltage = np.append(grid.circuit.voltage, 0)
        self.assumptions, self.notices = remarks.net_assumptions(net), []
        if question.harmonics:
            self._add_sources(net, grid)
            self.notices += remarks.profiled_bank_notices(self.existing, load)

    def _add_sources(self, net: pp.pandapowerNet, grid: BalancedGrid) -> None:
        given = read_sources(net)
        found = [self._source(net, grid, own) for own in given]
        sources = [source for source in found if source is not None]
        self.sources, self.n_distorting = source_arrays(sources, self.circuit), len(sources)
        live = [own for own, source in zip(given, found) if source is not None]
        idle = [own for own, source in zip(given, found) if source is None]
        self.assumptions = remarks.source_assumptions(net, grid, live) + self.assumptions
        self.notices = remarks.idle_source_notices(idle) + remarks.source_notices(live) + remarks.weak_grid_notices(net)
        if left_out := coverage.in_service(net, _LEFT_OUT):
            self.notices.append(f"The harmonic flow leaves out {'; '.join(left_out)}, with any filters.")

    def _source(self, net: pp.pandapowerNet, grid: BalancedGrid, given: HarmonicSource) -> Source | None:
        """Return None for an element that is out of service, or has no supply."""
        spectrum = {own.order: own.phasor for own in given.drawn if own.order % 3}
        if given.et == "ext_grid":
            y, [node] = grid_admittances(net), grid.nodes([net.ext_grid.bus[given.element]]).tolist()
            if given.element not in y.index or node < 0:
                return None
            behind = in_series(1 / y[[given.element]].to_numpy(), np.array(list(spectrum), dtype=float))[:, 0]
            gains = {order: share * own_y for (order, share), own_y in zip(spectrum.items(), behind)}
            return Source([Feed(node, gains)], of_nodes={node: 1}, of_legs={})
        leg = self._legs.of[given.et].get(given.element)
        if leg is None:
            return None
        if given.et == "sgen":  # its spectrum is of the current that it gives, and a leg's current is the one drawn
            spectrum = {order: share if order % 2 else -share for order, share in spectrum.items()}
        return drawn_by_leg(int(leg), self.circuit.loads.legs.ends[leg], spectrum)

    def entries(self, orders: np.ndarray) -> np.ndarray:
        of_branches = self._branches.at(orders).reshape(len(orders), self._branch_slots.size)
        return np.hstack(
            [of_branches, in_series(self._behind.values, orders), in_parallel(self._shunts.values, orders)]
        )

    def moving(
        self, orders: np.ndarray, entries: np.ndarray, variation: Variation | None, positions: np.ndarray
    ) -> Moving:
        if variation is None:
            return Moving.nothing()
        of_branches = entries[:, : self._branch_slots.size].reshape(len(orders), *self._branch_slots.shape)
        return self._branches.moving(orders, of_branches, variation, self._branch_slots)

    def demand(self, change: np.ndarray, grid_demand: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(self._legs.own + change @ self._legs.per_value)
