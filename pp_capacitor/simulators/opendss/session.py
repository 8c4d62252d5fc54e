"""A model with a plan in it, as OpenDSS solves it for the record: loaded afresh, given its banks, and solved."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...text import printable
from ..grid import Bank
from ..phase_grid import PhaseGrid
from .bank_text import SOLVER_SETTINGS, bank_command
from .coverage import OFF
from .feeder import Feeder
from .feeder_load import FeederLoad
from .program import Program, require_dss
from .solution import FeederSolution, Meter
from .stepped_banks import SteppedBank

_BANK_NAME = "pp_capacitor_trial_{}"  # which no model has, since `Plan.to_dss` names its banks otherwise


def load_model(feeder: Feeder) -> Program:
    """Run a model's commands, and set OpenDSS up as `Plan.to_dss` does."""
    program = Program(feeder._commands)
    program.run(SOLVER_SETTINGS)
    return program


def was_solved(feeder: Feeder) -> bool:
    """Tell whether a model's own commands solve it, so that the next flow starts from that solution."""
    return any(command.text.lower().startswith("solve") for command in feeder._commands)


def run_flow(program: Program, run_control: bool) -> str | None:
    """Solve the circuit as it is. Return None, or why there is no solution."""
    solution = program.circuit.Solution
    own_mode = solution.ControlMode
    if not run_control:
        solution.ControlMode = OFF
    try:
        solution.Solve()
    except require_dss().DSSException as error:
        return printable(str(error.args[-1]).splitlines()[0].strip(" ."))
    finally:
        solution.ControlMode = own_mode
    return None if solution.Converged else f"No convergence in {solution.MaxIterations} iterations"


class Model(NamedTuple):
    """A feeder, with all that it takes to write a load into it and to read its solutions."""

    feeder: Feeder
    grid: PhaseGrid
    meter: Meter
    load: FeederLoad
    runs_protection: bool  # fuses, relays and switches act, though there is no control that a bank could move
    stepped_banks: list[SteppedBank]  # where there are any, OpenDSS solves every flow


class FeederSession:
    """A `Session` in an instance of OpenDSS."""

    def __init__(self, model: Model, banks: Sequence[Bank]) -> None:
        self.model, self.program = model, load_model(model.feeder)
        self.names = [_BANK_NAME.format(number) for number in range(len(banks))]
        for name, bank in zip(self.names, banks):
            self.program.run(bank_command(name, bank, model.meter.layout.nodes.buses.vn_kv[bank.bus]))

    def set_step(self, step: int) -> None:
        [values] = self.model.load.given.values([step])
        self.model.load.write(self.program, values)

    def switch_banks(self, on: Iterable[bool]) -> None:
        for name, is_on in zip(self.names, on):
            self.program.run(f"Edit Capacitor.{name} States=[{int(is_on)}]")

    def solve(self, run_control: bool) -> FeederSolution | None:
        if run_flow(self.program, run_control or self.model.runs_protection):
            return None
        return FeederSolution(self.model.meter.read(self.program.circuit), self.model.grid, self.model.meter.layout)
