"""Reading the figures of a circuit that OpenDSS has solved."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...storage import typed_table
from ..figures import FEEDER_BRANCH_COLUMNS, FEEDER_BUS_COLUMNS, BeyondLimit, Extremes, NetworkFigures
from ..grid import Connections, Grid
from ..interface import OpenPoints
from ..phase_grid import PhaseGrid
from .devices import read_positions
from .grid_reader import Layout
from .nodes import phasors
from .program import Interface


class Readings(NamedTuple):
    """One flow, in the order of our arrays."""

    loss_kw: float
    voltage: np.ndarray
    branch_loss_kw: np.ndarray
    loading: np.ndarray  # per cent; NaN where there is no rating
    supply: np.ndarray  # MW + j Mvar, by source
    positions: np.ndarray


class Meter:
    """Takes the readings of any solution of one circuit. Banks that were added to it come after all its own elements."""

    def __init__(self, circuit: Interface, layout: Layout) -> None:
        self.layout = layout
        names = [branch.full_name for branch in layout.branches]
        self._among_all = pd.Index(circuit.AllElementNames).str.lower().get_indexer(names)
        self._among_carriers = pd.Index(circuit.PDElements.AllNames).str.lower().get_indexer(names)
        self._is_rated = np.array([branch.is_rated for branch in layout.branches])

    def read(self, circuit: Interface) -> Readings:
        supply = []
        for source in self.layout.sources:
            circuit.SetActiveElement(source.element.full_name)
            supply.append(-phasors(circuit.ActiveCktElement.Powers)[: len(source.kv)].sum() / 1e3)
        return Readings(
            loss_kw=float(circuit.Losses[0]) / 1e3,
            voltage=self.layout.voltage(circuit),
            branch_loss_kw=phasors(circuit.AllElementLosses).real[self._among_all],
            loading=np.where(self._is_rated, circuit.PDElements.AllPctNorm()[self._among_carriers], np.nan),
            supply=np.array(supply),
            positions=read_positions(circuit, self.layout.devices),
        )


@dataclass(frozen=True)
class FeederSolution:
    """A `Solution` of OpenDSS's."""

    readings: Readings
    grid: PhaseGrid
    layout: Layout

    @property
    def loss_kw(self) -> float:
        return self.readings.loss_kw

    @cached_property
    def extremes(self) -> Extremes:
        voltage = self.readings.voltage
        [unbalance] = self.grid.unbalance_percent(voltage[None])
        return Extremes.of_arrays(self.grid, abs(voltage), abs(voltage), self.readings.loading, unbalance)

    def figures(self) -> NetworkFigures:
        overall = self.extremes.overall()
        return NetworkFigures(self.loss_kw, *overall, buses=self._buses(), branches=self._branches())

    def _buses(self) -> pd.DataFrame:
        circuit, table = self.grid.circuit, self.layout.nodes.buses
        vm = np.where(circuit.phase_nodes == circuit.ground, np.nan, abs(self.readings.voltage)[circuit.phase_nodes])
        table = table.assign(
            bus=table.index,
            name="",
            vm_pu=self.extremes.vm_low,
            source=table.index.isin(self.grid.source_buses),
            vm_a_pu=vm[:, 0],
            vm_b_pu=vm[:, 1],
            vm_c_pu=vm[:, 2],
            unbalance_percent=self.extremes.unbalance,
            distance_km=self.layout.distances_km,
        )
        return typed_table(table.reset_index(drop=True), FEEDER_BUS_COLUMNS)

    def _branches(self) -> pd.DataFrame:
        table = self.layout.branch_table
        loss_kw = np.where(table.branch.duplicated(), 0.0, self.readings.branch_loss_kw[table.branch])
        return typed_table(
            table.assign(loss_kw=loss_kw, loading_percent=self.readings.loading[table.branch]), FEEDER_BRANCH_COLUMNS
        )

    def open_points(self) -> OpenPoints:
        return OpenPoints([], [])  # these go by index. The table of branches says which are open.

    def supply(self, grid: Grid) -> np.ndarray:
        return self.readings.supply

    def bank_vm(self, connections: Connections) -> np.ndarray:
        return self.grid.bank_vm(self.readings.voltage[None], connections.ports)[0]

    def units_beyond_limits(self) -> set[BeyondLimit]:
        return set()
