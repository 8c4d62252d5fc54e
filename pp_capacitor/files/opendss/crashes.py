"""Circuits that OpenDSS accepts element by element, and on which it crashes or goes astray once it builds them."""

import re
from collections.abc import Iterable, Iterator

from ...errors import InputError
from ...simulators.opendss.feeder import Command
from ...simulators.opendss.program import Interface, Program, active_text, enabled_elements, is_enabled
from ...text import printable

_ONLY_EDIT = ("New", "Edit", "BatchEdit", "Select", "Enable", "Disable", "Open", "Close", "Set", "Clear")
_SAMPLE_CONTROLS = ("Solve", "_SampleControls", "Allocateloads")


def load_with_care(commands: list[Command]) -> Program:
    """Run a model's commands, and look the circuit over before each one that may build it."""
    program, start = Program([]), 0
    matrices: dict[str, set[str]] = {}
    for position, command in enumerate(commands):
        verb = command.text.partition(" ")[0]
        if verb in _ONLY_EDIT:
            _note_matrices(command, matrices)
            if re.match(r"Open \W?(\w+=)?Load\.", command.text, re.IGNORECASE):
                _refuse(command, ["With a load that is open, OpenDSS's figures change from run to run. Disable it."])
            continue
        program.load(commands[start:position])
        start = position
        if not program.has_circuit:
            continue
        faults = [*_meter_faults(program.circuit), *_reactor_faults(matrices)]
        if verb in _SAMPLE_CONTROLS or position == len(commands) - 1:
            faults += _dispatcher_faults(program.circuit)
        _refuse(command, faults)
    program.load(commands[start:])
    return program


def _meter_faults(circuit: Interface) -> Iterator[str]:
    for name in enabled_elements(circuit, "EnergyMeter"):
        element = active_text(circuit, "Element")
        if element.startswith("vsource."):  # which is the default
            yield f"{name} is on no line or transformer. Give it one as its Element."
        elif not is_enabled(circuit, element):
            yield f"{name} is on {element}, which is disabled. Disable the meter too."


def _note_matrices(command: Command, matrices: dict[str, set[str]]) -> None:
    """Keep track of each reactor's. Asking OpenDSS for one that is missing is no safer than using it."""
    reactor = re.match(r"(?:New|Edit) \W?Reactor\.(\S+)(.*)", command.text)
    if reactor:
        given = matrices.setdefault(reactor[1].lower(), set())
        given.update(re.findall(r" ([RX]Matrix|Like|Parallel(?==\W?[YyTt]))=", reactor[2]))
        if "Parallel" in given:  # such a one is built at once
            _refuse(command, _reactor_faults({reactor[1]: given}))


def _refuse(command: Command, faults: Iterable[str]) -> None:
    for fault in faults:
        raise InputError(printable(f"{command.file}, by line {command.line}: {fault}"))


def _reactor_faults(matrices: dict[str, set[str]]) -> Iterator[str]:
    for name, given in matrices.items():
        if given - {"Parallel"} in ({"RMatrix"}, {"XMatrix"}):
            yield f"Reactor.{name} has only one of RMatrix and XMatrix. Give both."


def _dispatcher_faults(circuit: Interface) -> Iterator[str]:
    for name in enabled_elements(circuit, "GenDispatcher"):
        for generator in active_text(circuit, "GenList").strip("[]").replace(",", " ").split():
            if not is_enabled(circuit, f"generator.{generator}"):
                yield f"{name} lists {generator}, which is no generator in service. Give their names, with no class."
