"""The rows of a descent that come from the network: each node's balance, the ratings, and the angles across branches."""

from typing import NamedTuple

import numpy as np

from ...powerflow.arrays import CURRENT_P, CURRENT_Q, IMPEDANCE_P, IMPEDANCE_Q
from ..case import OPFCase
from ..units import holds_voltage
from .branch_terms import EndPowers, Ends, Overloads, SteppedEnds, StepPolynomials
from .program import Program
from .terms import Linear, VoltageDependent, zip_polynomial
from .variables import Variables

# A rating is left out if its branch could not reach it even with this voltage at both ends, and them in opposition.
_UNREACHABLE_VM_PU = 2.0


class Ratings(NamedTuple):
    """Some rated ends."""

    term: Overloads
    loading: np.ndarray  # the position of each among the circuit's loadings


class NetworkRows:
    """Works out once what all the descents on a case share. The objective gets ``loss_weight`` times the loss."""

    def __init__(self, variables: Variables, loss_weight: float) -> None:
        self.variables, self.loss_weight = variables, loss_weight
        self.case: OPFCase = variables.case
        self._steps = StepPolynomials.of(self.case.step_admittances)
        self._shared = Program(variables.ranges, start=np.zeros(0))
        self._shared.add_objective()
        self.balances = self._add_balances()  # P of each node, and then Q: what is drawn there, less what is supplied
        self._add_branches()
        self._add_shunts_and_supplies()
        self._add_voltage_dependent_loads()
        self.ratings = self._add_ratings()
        self.angle_rows = self._shared.rows.add(np.full(len(self.case.angle_limits.nodes), -np.inf), np.inf)

    def program(self, z: np.ndarray) -> Program:
        """Return a new program that starts at ``z``, with the DC lines in the directions that they have there."""
        program = self._shared.copy()
        program.start = z.copy()
        self._add_demands(program, z)
        self._add_angle_limits(program, z)
        return program

    # Balances.

    def _add_balances(self) -> np.ndarray:
        """Where something other than a unit holds a node, as a compensator does, it gives whatever it takes."""
        grid = self.case.grid
        n_held = len(grid.held)
        no_unit_gives = ~self.variables.has_supply
        is_open = np.zeros((2, grid.n_nodes), dtype=bool)
        is_open[0, grid.circuit.sources] = no_unit_gives[: len(grid.circuit.sources)]
        is_open[1, grid.held] = no_unit_gives[n_held:]
        is_open[1, list(grid.compensated_vm)] = True
        room = np.where(is_open.ravel(), np.inf, 0.0)
        return self._shared.rows.add(-room, room)

    def _add_branches(self) -> None:
        circuit = self.case.grid.circuit
        branch, side = np.repeat(np.arange(len(circuit.ends)), 2), np.tile([0, 1], len(circuit.ends))
        p_rows, q_rows = self.balances.reshape(2, -1)[:, circuit.ends[branch, side]]
        rows = np.column_stack([p_rows, q_rows, np.full(len(branch), self._shared.objective)])
        factors = np.column_stack(np.broadcast_arrays(1.0, -1j, self.loss_weight * circuit.counts_as_loss[branch]))
        n_rows = 3 if self.loss_weight else 2
        for part, ends in self._ends(branch, side):
            self._shared.add(EndPowers(rows[part, :n_rows], ends, factors[part, :n_rows]))

    def _ends(self, branch: np.ndarray, side: np.ndarray) -> list[tuple[np.ndarray, Ends | SteppedEnds]]:
        """Split some ends into those that no tap or step moves, and the rest. Return each part with its positions."""
        circuit, variables, steps = self.case.grid.circuit, self.variables, self._steps
        own, far = circuit.ends[branch, side], circuit.ends[branch, 1 - side]
        columns = np.column_stack([variables.vm[own], variables.vm[far], variables.angle[own], variables.angle[far]])
        which_y = np.array([[0, 1], [3, 2]])[side]  # of a branch's four admittances: the end's own, and the mutual one
        row_of_branch = np.full(len(circuit.ends), -1)
        row_of_branch[steps.branches] = np.arange(len(steps.branches))
        fixed, stepped = np.flatnonzero(row_of_branch[branch] < 0), np.flatnonzero(row_of_branch[branch] >= 0)

        y = np.take_along_axis(circuit.branch_y[branch[fixed]], which_y[fixed], axis=1)
        fixed_ends = Ends(columns[fixed], y.conj() / self.case.base_mva)

        rows = row_of_branch[branch[stepped]]
        position = variables.controls[self.case.controls.step_columns[steps.step[rows]]]
        coefficients = np.take_along_axis(steps.coefficients[rows], which_y[stepped, None, None, :], axis=3)
        stepped_ends = SteppedEnds(
            np.column_stack([columns[stepped], position]), steps.starts[rows], coefficients.conj() / self.case.base_mva
        )
        return [(fixed, fixed_ends), (stepped, stepped_ends)]

    def _add_shunts_and_supplies(self) -> None:
        grid, variables = self.case.grid, self.variables
        drawn = _p_then_q(grid.circuit.shunt_y.conj()) / self.case.base_mva
        some = np.flatnonzero(drawn)
        by_square = np.outer([0, 0, 1], drawn[some])
        self._shared.add(
            VoltageDependent(self.balances[some], variables.one, np.tile(variables.vm, 2)[some], by_square)
        )
        self._shared.add(Linear(self.balances.reshape(2, -1)[:, grid.held].ravel(), variables.supply, -1.0))

    def _add_voltage_dependent_loads(self) -> None:
        """Tie what each draws, and pays for, to its set-point and its voltage."""
        loads, variables = self.case.zip_loads, self.variables
        set_points = variables.as_set.column[loads.rows]
        rows = self._shared.rows.add(np.zeros(len(loads.rows)), 0.0)
        polynomial = zip_polynomial(loads.by_current, loads.by_impedance)
        self._shared.add(VoltageDependent(rows, set_points, variables.vm[loads.nodes], polynomial))
        self._shared.add(Linear(rows, variables.drawn, -1.0))

    def _add_demands(self, program: Program, z: np.ndarray) -> None:
        """Add the units whose power is set, and the rest of each node's demand."""
        case, variables = self.case, self.variables
        n_nodes, units = case.grid.n_nodes, case.units
        is_set = ~variables.is_supplied
        column, factor, offset = (part[is_set] for part in variables.powers_as_set(z))
        given = np.concatenate([units.p_mw, units.q_mvar]).astype(float)[is_set]
        balance = np.concatenate([units.node, units.node + n_nodes])[is_set]
        drawn_pu = -np.tile(units.sign, 2)[is_set] / case.base_mva
        # The grid's demand already has the given powers of the units that hold no voltage.
        in_demand = np.tile(~holds_voltage(units), 2)[is_set]
        constant = drawn_pu * np.where(in_demand, offset - given, offset)

        demand = _p_then_q(case.grid.demand) / case.base_mva
        every_balance = np.arange(2 * n_nodes)
        self._add_drawn(
            program,
            balance=np.concatenate([balance, balance, every_balance]),
            columns=np.concatenate([column, np.full(len(balance) + len(demand), variables.one)]),
            factors=np.concatenate([drawn_pu * factor, constant, demand]),
            is_demand=np.concatenate([in_demand, in_demand, np.ones(len(demand), dtype=bool)]),
        )
        if self.loss_weight:
            self._add_dc_loss(program, z)

    def _add_drawn(
        self, program: Program, balance: np.ndarray, columns: np.ndarray, factors: np.ndarray, is_demand: np.ndarray
    ) -> None:
        """Add multiples of variables to balances. As in ``runpp``, a node's ZIP shares scale all of its demand."""
        by_current, by_impedance = self._zip_shares()[:, balance]
        depends = is_demand & ((by_current != 0) | (by_impedance != 0))
        rows, vm = self.balances[balance], np.tile(self.variables.vm, 2)[balance]
        polynomial = factors * zip_polynomial(by_current, by_impedance)
        program.add(Linear(rows[~depends], columns[~depends], factors[~depends]))
        program.add(VoltageDependent(rows[depends], columns[depends], vm[depends], polynomial[:, depends]))

    def _zip_shares(self) -> np.ndarray:
        """Return each balance's share of constant current, and of constant impedance."""
        grid = self.case.grid
        if not len(grid.circuit.zip_shares):
            return np.zeros((2, 2 * grid.n_nodes))
        of_p = grid.circuit.zip_shares[:, [CURRENT_P, IMPEDANCE_P]]
        of_q = grid.circuit.zip_shares[:, [CURRENT_Q, IMPEDANCE_Q]]
        # runpp works out a supply as if the demand at its node were constant.
        of_p[grid.circuit.sources] = 0
        of_q[grid.held] = 0
        return np.vstack([of_p, of_q]).T

    def _add_dc_loss(self, program: Program, z: np.ndarray) -> None:
        ends = self.case.dc_lines.units
        powers = self.variables.powers_as_set(z)
        drawn_pu = -self.case.units.sign.to_numpy()[ends] * powers.factor[ends] / self.case.base_mva
        program.add(Linear(program.objective, powers.column[ends], self.loss_weight * drawn_pu))

    # Limits.

    def _add_ratings(self) -> list[Ratings]:
        circuit, limit_percent = self.case.grid.circuit, self.case.bounds.loading
        branches, percent_per_mva = circuit.ratings()
        reach_mva = abs(circuit.branch_y).sum(axis=1) * _UNREACHABLE_VM_PU**2
        loading, side = np.nonzero(percent_per_mva * reach_mva[branches, None] > limit_percent[:, None])
        most = limit_percent[loading] / percent_per_mva[loading, side] / self.case.base_mva
        by_current = (loading >= len(circuit.ends)) | (not circuit.by_power)  # a switch's rating is always a current
        rows = self._shared.rows.add(np.full(len(loading), -np.inf), 0.0)

        ratings = []
        for part, ends in self._ends(branches[loading], side):
            ratings.append(Ratings(Overloads(rows[part, None], ends, most[part], by_current[part]), loading[part]))
            self._shared.add(ratings[-1].term)
        return ratings

    def _add_angle_limits(self, program: Program, z: np.ndarray) -> None:
        limits, nodes = self.case.angle_limits
        start, end = self.variables.angle[nodes].T
        whole_turns = 2 * np.pi * np.round((z[start] - z[end]) / (2 * np.pi))
        program.rows.low[self.angle_rows] = np.radians(limits.min_degree.to_numpy()) + whole_turns
        program.rows.high[self.angle_rows] = np.radians(limits.max_degree.to_numpy()) + whole_turns
        program.add(Linear(self.angle_rows, start, 1.0))
        program.add(Linear(self.angle_rows, end, -1.0))


def _p_then_q(power: np.ndarray) -> np.ndarray:
    return np.concatenate([power.real, power.imag])
