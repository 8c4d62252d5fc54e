"""An OpenDSS model as a `Feeder`."""

import re
from pathlib import Path

from ...encoding import announce_guess
from ...errors import InputError, some
from ...simulators.opendss.feeder import Command, Feeder
from ...simulators.opendss.program import require_dss
from ...storage import PathLike
from ...text import printable
from .crashes import load_with_care
from .script import Script
from .words import Word, shown, written


def read_model(path: PathLike) -> Feeder:
    """Check a master file and all that it names, and have OpenDSS load the outcome once."""
    require_dss()
    script = Script(Path(path))
    if not _leaves_circuit(script.commands):
        raise InputError(f"{path} defines no circuit. Give the master file, which has or redirects to New Circuit.")
    last = script.commands[-1]
    commands = [*script.commands, last._replace(text="MakeBusList")]
    program = load_with_care(commands)
    buses = tuple(program.circuit.AllBusNames)
    _refuse_quoted_buses(buses, commands)
    if script.sources.guessed:
        announce_guess(buses, script.sources.guessed[0])
    # Coordinates come last, when it is known which buses there are: SetBusXY fails on any other.
    for bus in buses:
        if bus in script.coordinates:
            x, y = script.coordinates[bus]
            commands.append(last._replace(text=f"SetBusXY {written(Word('Bus', bus))} x={x!r} y={y!r}"))
    files = sorted(str(found) for found in script.sources.found if found.is_file())
    return Feeder(program.circuit.Name, buses, _notices(script), tuple(commands), tuple(files))


def _refuse_quoted_buses(buses: tuple[str, ...], commands: list[Command]) -> None:
    """The command for a bank has its bus between double quotes, so one in the name would let the rest pass as properties."""
    for bus in buses:
        if '"' in bus:
            first = next((command for command in commands if bus in command.text.lower()), commands[-1])
            where = printable(f"{first.file}, line {first.line}")
            raise InputError(f"{where}: The bus {shown(bus)} has a double quote in its name. Take that out.")


def _leaves_circuit(commands: list[Command]) -> bool:
    for command in reversed(commands):
        if command.text == "Clear":
            return False
        if re.match(r"New \W?Circuit\.", command.text):
            return True
    return False


def _notices(script: Script) -> tuple[str, ...]:
    notices = []
    if script.skipped:
        places = [f"{what} ({Path(line.file).name}, line {line.number})" for what, line in script.skipped.items()]
        notices.append(f"Skipped in the model, since a snapshot of the circuit doesn't need them: {some(places, 12)}.")
    if script.sources.moved:
        paths = [f"{path} for {name}" for name, path in script.sources.moved.items()]
        notices.append(f"The model has full paths that don't exist here. Read in their place: {some(paths, 3)}.")
    if script.files.gaps:
        gaps = [f"{path} (line {line})" for path, line in script.files.gaps.items()]
        notices.append(f"Numbers are missing in {some(gaps, 3)}. As in OpenDSS, each was read as 0.")
    return tuple(map(printable, notices))
