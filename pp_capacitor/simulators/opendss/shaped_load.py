"""The tables of a model's own shapes in its circuit."""

import numpy as np
from scipy import sparse

from ...errors import some
from ...question.load import Load
from ...question.question import Question
from .feeder_load import FeederLoad
from .load_models import FIXED_Q_MODELS
from .program import Interface, Program
from .shape_tables import set_weather
from .shapes import Follower, find_followers
from .units import Unit

_DRAWN = {"load": 1, "generator": -1, "pvsystem": -1}  # for each kW of a unit's own


class ShapedLoad(FeederLoad):
    """The `Load` of `read_shapes`."""

    def __init__(self, given: Load, units: list[Unit], circuit: Interface, which: str) -> None:
        super().__init__(given, units, circuit.Solution.LoadMult)
        self.followers = find_followers(circuit, which)
        self.panels = list(given.tables.get(("pvsystem", "p_kw"), []))
        labels = [(kind, quantity, column) for (kind, quantity), table in given.tables.items() for column in table]
        self._place = {label: place for place, label in enumerate(labels)}  # in a row of values
        self._position = {(unit.kind, unit.name): position for position, unit in enumerate(units)}

    def _places(self, follower: Follower) -> list[int]:
        """Return where a row of values has its P and its Q."""
        return [self._place[follower.kind, quantity, follower.column] for quantity in follower.quantities]

    def write(self, program: Program, values: np.ndarray) -> None:
        for follower in self.followers:
            unit, (p, q) = self.units[self._position[follower.kind, follower.name]], values[self._places(follower)]
            own = _DRAWN[unit.kind] * unit.kva
            if not follower.is_actual:
                p, q = p * own.real, q * own.imag
            factor = unit.factor or 1.0  # which OpenDSS puts on what is written
            kvar = own.imag if unit.behaviour.model in FIXED_Q_MODELS else q / factor
            program.run(f'Edit "{unit.kind}.{unit.name}" kW={p / factor:.17g} kvar={kvar:.17g}')
        for name in self.panels:
            weather = (values[self._place["pvsystem", quantity, name]] for quantity in ("irradiance", "temperature"))
            set_weather(program, name, *weather)

    def _per_unit(self) -> tuple[np.ndarray, sparse.csr_array]:
        own, kva = np.ones(len(self._place)), sparse.lil_array((len(self._place), len(self.units)), dtype=complex)
        panels = [Follower("pvsystem", name, shape="", is_actual=True, kvar_a_kw=0.0) for name in self.panels]
        for follower in self.followers + panels:
            position, (of_p, of_q) = self._position[follower.kind, follower.name], self._places(follower)
            unit, sign = self.units[position], _DRAWN[follower.kind]
            a_value = unit.kva
            if follower.is_actual:
                own[of_p], own[of_q], a_value = sign * unit.kva.real, sign * unit.kva.imag, complex(sign, sign)
            kva[of_p, position] = a_value.real
            if unit.behaviour.model not in FIXED_Q_MODELS:
                kva[of_q, position] = 1j * a_value.imag
        return own, kva.tocsr()

    def notices(self) -> list[str]:
        moving = {(unit.kind, unit.name) for unit in self.followers} | {("pvsystem", name) for name in self.panels}
        still = [f"{unit.kind}.{unit.name}" for unit in self.units if unit.kva and (unit.kind, unit.name) not in moving]
        if not still:
            return self.given.notices()
        remark = f"These keep one power all year, since they are storage, are fixed or have no shape: {some(still)}."
        return [*self.given.notices(), remark]


def feeder_load(circuit: Interface, question: Question, units: list[Unit]) -> FeederLoad:
    """Return the question's load for a circuit."""
    if question.load.scale is None:
        return ShapedLoad(question.load, units, circuit, str(question.options.profile))
    return FeederLoad(question.load, units, circuit.Solution.LoadMult)
