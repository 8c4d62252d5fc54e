"""A year's load in a circuit: writing a step into it, and what each value does to the legs."""

import numpy as np
from scipy import sparse

from ...errors import some
from ...question.load import Load
from ..interface import LoadEffect
from ..phase_grid import PhaseGrid
from .program import Program
from .units import Unit, leg_shares, unit_of_leg


class FeederLoad:
    """Multipliers of all the loads, which is OpenDSS's LoadMult."""

    def __init__(self, given: Load, units: list[Unit], own_multiplier: float) -> None:
        self.given, self.units, self.own_multiplier = given, units, own_multiplier

    def write(self, program: Program, values: np.ndarray) -> None:
        """Write a row of `Load.values`, which may be a mean of steps."""
        program.circuit.Solution.LoadMult = self.own_multiplier * values.item()

    def effect(self, grid: PhaseGrid) -> LoadEffect:
        """Work out what each value does to the grid."""
        own, kva = self._per_unit()
        legs = np.arange(len(grid.demand))
        entries = leg_shares(self.units, grid.circuit.legs), (unit_of_leg(self.units), legs)
        to_legs = sparse.csr_array(entries, shape=(len(self.units), len(legs) + len(grid.held)))
        return LoadEffect(self.given, own, kva @ to_legs)

    def _per_unit(self) -> tuple[np.ndarray, sparse.csr_array]:
        """Return the values of the model as it is, and the kVA that one more of each adds to each unit."""
        return np.ones(1), sparse.csr_array(np.array([[unit.scaled_kva for unit in self.units]], dtype=complex))

    def notices(self) -> list[str]:
        """Say if the load is not a year's, and what it leaves at one power all year."""
        unscaled = [f"{unit.kind}.{unit.name}" for unit in self.units if unit.kva and not unit.scaled_kva]
        if not unscaled or self.given.scale is None or (self.given.scale == 1).all():
            return self.given.notices()
        return [
            *self.given.notices(),
            f"The multipliers scale only the loads whose status is variable. These keep one power all year: "
            f"{some(unscaled)}. If they should vary, give them shapes in the model, and set profile='yearly' or 'daily'.",
        ]
