"""The model of the loss on which open points are proposed: every vertex draws a constant current."""

from typing import NamedTuple

import numpy as np

from ..powerflow.arrays import Circuit
from ..powerflow.resistances import branch_resistances
from ..powerflow.sensitivity import admittance_matrix
from ..simulators.balanced_grid import balanced
from ..study.plan_batch import Plans
from ..study.study import Study
from .topology import Switching

_NO_RESISTANCE = 1e-12  # of a closed switch, so that members in parallel can be summed


class LossModel(NamedTuple):
    """Its loss is in MW: the sum of r |current|^2, in per unit on 1 MVA."""

    r: np.ndarray  # (links,)
    drawn: np.ndarray  # (vertices,)
    per_operation: float  # the loss that costs as much as one operation


class LossModels:
    """Makes the model around any plan of one study."""

    def __init__(self, study: Study, switching: Switching) -> None:
        grid, vertex_of_bus = balanced(switching.grid), switching.vertex_of_bus
        self.study, self.n_vertices = study, switching.graph.n_vertices
        self.vertex_of_node = vertex_of_bus.groupby(grid.nodes(vertex_of_bus.index)).first()
        elements = list(zip(grid.branches.element, grid.branches["index"]))
        of_branches = branch_resistances(grid.circuit) * grid.circuit.counts_as_loss + _NO_RESISTANCE
        resistance = dict(zip(elements, of_branches))
        conductances = [
            sum(1 / resistance.get(member, _NO_RESISTANCE) for member in link.members) for link in switching.all_links
        ]
        self.r = 1 / np.array(conductances)
        in_chords = {member for chord in switching.chords for member in chord.members if member.table != "trafo3w"}
        self.is_chord = np.array([element in in_chords for element in elements])
        self.is_line = (grid.branches.element == "line").to_numpy()

    def around(self, plan: Plans) -> LossModel:
        """Return the model with the currents of a plan, in the state that counts most."""
        study = self.study
        circuit = balanced(study.grid).circuit_under(study.topology.variation(plan.setting))
        solved = study.detail(plan)
        typical = study.typical_state(solved.loss_kw)
        voltage = solved.flows.voltage[typical] if solved.flows.converged[typical] else circuit.voltage
        # The other states' losses are taken to change in proportion.
        of_the_loss, loss_mw = study.weights @ solved.loss_kw, solved.flows.loss_mw[typical]
        per_operation = study.pricing.per_operation * loss_mw / of_the_loss if of_the_loss > 0 else 0.0
        return LossModel(self.r, self._drawn(circuit, voltage), float(per_operation))

    def _drawn(self, circuit: Circuit, voltage: np.ndarray) -> np.ndarray:
        # What the branches deliver to a node is what it draws, whether by loads, banks or generators. A chord is in
        # no tree, so its current counts as drawn too.
        circuit = circuit._replace(branch_y=circuit.branch_y * ~self.is_chord[:, None])
        at_nodes = -(admittance_matrix(circuit) @ voltage)
        y_ff, y_ft, y_tf, y_tt = circuit.branch_y.T
        charging = self.is_line[:, None] * np.column_stack([y_ff + y_ft, y_tt + y_tf])
        np.add.at(at_nodes, circuit.ends, charging * voltage[circuit.ends])
        at_nodes *= voltage.conj() / abs(voltage)  # so that phase shifts drop out
        drawn = np.zeros(self.n_vertices, dtype=complex)
        np.add.at(drawn, self.vertex_of_node.to_numpy(), at_nodes[self.vertex_of_node.index])
        return drawn
