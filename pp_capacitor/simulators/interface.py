"""All that a study may ask of the program that owns a network.

A simulator holds a solved private copy of the user's network, and the user's load. It compiles the network for the
kernels, lists its sites and its limits, and solves a plan for the record. Its figures have the last word.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from ..powerflow.changes import Operation
from ..powerflow.engine import Engine
from ..powerflow.tap_control import TapControl
from ..question.load import Load
from .element_limits import ElementLimits
from .figures import BeyondLimit, Extremes, NetworkFigures, Provenance
from .grid import Bank, Connections, Grid
from .harmonic_model import HarmonicModel


class LoadEffect(NamedTuple):
    """What a load's values do to a grid. The nodes' demand is linear in them."""

    load: Load  # as the simulator takes it, with generators held to their limits if it does so
    own: np.ndarray  # (values,): those at which the demand is the grid's own
    per_unit: sparse.csr_array  # (values, nodes + held nodes): MVA added to the demand, then taken from generation


class Compiled(NamedTuple):
    """What solves a network's flows in a search."""

    engine: Engine
    taps: TapControl | None  # the tap controllers, where they act and the engine doesn't run them itself
    notices: list[str]


class OpenPoints(NamedTuple):
    """The lines that are out of service or have an open switch, and the open switches."""

    lines: list[int]
    switches: list[int]


class StartingPoint(NamedTuple):
    """What a stored plan needs to bring a network into any of its states. None where no state changes it."""

    loads: pd.DataFrame | None  # those that the multipliers scale
    asymmetric_loads: pd.DataFrame | None
    own_positions: list[tuple[str, int, str, float]] | None  # as `SetPoint`s: where the controllers start


class Solution(Protocol):
    """One flow, solved by the simulator itself."""

    @property
    def loss_kw(self) -> float: ...

    @property
    def extremes(self) -> Extremes: ...

    def figures(self) -> NetworkFigures:
        """Return what a result says of the network."""

    def open_points(self) -> OpenPoints:
        """List all that is open."""

    def supply(self, grid: Grid) -> np.ndarray:
        """Return the MW + j Mvar that are given at each of the grid's held nodes."""

    def bank_vm(self, connections: Connections) -> np.ndarray:
        """Return the voltage that a bank sees on each of some connections, in pu."""

    def units_beyond_limits(self) -> set[BeyondLimit]:
        """Find the generators that are beyond their own limits, for `Simulator.unit_notices`."""


class Session(Protocol):
    """A copy of the network with a plan in it, which keeps whatever its controllers have set."""

    def set_step(self, step: int) -> None:
        """Set the load as it is at a step."""

    def switch_banks(self, on: Iterable[bool]) -> None:
        """Switch each bank on or off."""

    def solve(self, run_control: bool) -> Solution | None:
        """Solve the network as it is now. None is no convergence. The solution lasts until the next change."""


_Grid = TypeVar("_Grid", bound=Grid)


class Simulator(Protocol[_Grid]):
    """A network and its owner. A ``grid`` argument is its own grid, or that with its ties closed."""

    name: str  # of the program, for messages
    flow_name: str  # of its power flow, likewise
    grid: _Grid
    bus_kv: pd.Series  # the rated voltage of each bus
    controlled: bool  # whether the network's own controllers act
    controls_answer_banks: bool  # whether they act again within a step, once a bank's control has switched it
    ignores_shifts: bool  # whether its grid lacks phase shifts that would drive a current round a closed tie
    flow_seconds: float  # what the base case took. Only a time limit may depend on it.

    def compile(self, grid: _Grid) -> Compiled:
        """Return the fastest way to solve flows that is right for this network and this load."""

    def take_over(self, grid: _Grid, unmodelled: str) -> Compiled:
        """Solve every flow by the simulator itself, with a notice that names what the kernels get wrong."""

    def notices(self, grid: _Grid) -> list[str]:
        """Name whatever the network and the load hold that the figures leave out."""

    def limits(self) -> ElementLimits:
        """Return the limits of the buses and branches: the question's, else the network's own."""

    def default_sites(self, grid: _Grid) -> pd.Index:
        """List the buses at which a planner would think of a bank. Of fused buses, the best name comes first."""

    def load_effect(self, grid: _Grid) -> LoadEffect:
        """Work out what the question's load does to the nodes."""

    def harmonic_model(self, grid: _Grid) -> HarmonicModel:
        """Read the network at multiples of its frequency, with its sources if the question studies harmonics."""

    def solve(
        self, step: int, operations: Sequence[Operation] = (), banks: Sequence[Bank] = (), on: Iterable[bool] = ()
    ) -> Solution | None:
        """Solve one step with a plan in place, from the network as it was given. None is no convergence."""

    def session(self, operations: Sequence[Operation], banks: Sequence[Bank]) -> Session:
        """Put a plan into a copy of the network, to follow it from step to step."""

    def follow_operations(
        self, step: int, operations: Sequence[Operation], after: Sequence[int]
    ) -> Iterator[Extremes | None]:
        """Make the operations in turn, and solve a step after those at some positions.

        The controllers settle first, and are then too slow to act.
        """

    def unit_notices(self, beyond_limits: set[BeyondLimit]) -> list[str]:
        """Put what `Solution.units_beyond_limits` found into words."""

    def names(self, element: str, ids: ArrayLike) -> list[str]:
        """Return the user's names of some elements, with "" for none."""

    def source_buses(self, grid: _Grid) -> np.ndarray:
        """Return the bus that stands for each of the grid's sources."""

    def provenance(self) -> Provenance:
        """Say which network this is, and which versions solve it."""

    def starting_point(self) -> StartingPoint:
        """Return what the states of the year change, as it was given."""

    def inputs(self) -> dict[str, object]:
        """Return all that the network holds. Stored comparisons know their problems by it."""
