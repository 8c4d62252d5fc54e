"""A private instance of OpenDSS with a model in it."""

import threading
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

from ...errors import InputError
from ...text import printable
from .feeder import Command

Interface = Any  # any of dss-python's objects, which have no annotations that mypy can use

# An instance takes 30 ms to start and never gives its memory back, so those that are done with serve again.
_idle: list[Interface] = []
_CONTROLS_UNSETTLED = 485  # OpenDSS's number for "Max Control Iterations Exceeded"
_WHOLE_MATRIX = 2
# These hold for the whole process, the user's own instance included, so they are off only while a model is loaded.
_SWITCHES = ("AllowChangeDir", "AllowDOScmd", "AllowEditor", "AllowForms")
_loading = threading.RLock()


def require_dss() -> ModuleType:
    """Import dss-python, or say how to get it."""
    try:
        import dss
    except ImportError:
        raise InputError('An OpenDSS model needs dss-python. Install it: pip install "pp-capacitor[opendss]"') from None
    return dss


@contextmanager
def _switches_off() -> Iterator[None]:
    """Keep OpenDSS from starting programs, and from changing the working directory, as even a new instance would."""
    shared = require_dss().DSS
    with _loading:
        were_on = [switch for switch in _SWITCHES if getattr(shared, switch)]
        try:
            for switch in were_on:
                setattr(shared, switch, False)
            yield
        finally:
            for switch in were_on:
                setattr(shared, switch, True)


def _empty_instance() -> Interface:
    try:
        instance = _idle.pop()
    except IndexError:
        instance = require_dss().DSS.NewContext()
    instance.ClearAll()
    instance.Text.Command = "Set DefaultBaseFrequency=60"  # which outlasts a circuit
    return instance


def active_text(circuit: Interface, name: str) -> str:
    """Return a property of the active element, in lower case."""
    return circuit.ActiveCktElement.Properties(name).Val.lower()


def is_enabled(circuit: Interface, element: str) -> bool:
    """Tell whether there is an element of this full name in service. If there is one at all, it becomes the active one."""
    return circuit.SetActiveElement(element) >= 0 and circuit.ActiveCktElement.Enabled


def enabled_elements(circuit: Interface, kind: str) -> Iterator[str]:
    """Make each element of a class that is in service the active one in turn, and give its full name."""
    circuit.SetActiveClass(kind)
    for name in circuit.ActiveClass.AllNames if circuit.ActiveClass.Count else []:
        if is_enabled(circuit, f"{kind}.{name}"):
            yield f"{kind}.{name}"


def rebuild_matrices(circuit: Interface) -> None:
    """Bring every element's admittances up to date. The voltages stay."""
    circuit.Solution.BuildYMatrix(_WHOLE_MATRIX, False)


class Program:
    """OpenDSS, once it has run a model's commands. The user's own instance is never touched."""

    def __init__(self, commands: Iterable[Command]) -> None:
        with _switches_off():
            self._instance = _empty_instance()
        weakref.finalize(self, _idle.append, self._instance)
        self.load(commands)

    def load(self, commands: Iterable[Command]) -> None:
        """Run more of a model's commands."""
        with _switches_off():
            self._load(commands)

    def _load(self, commands: Iterable[Command]) -> None:
        for command in commands:
            try:
                self.run(command.text)
            except require_dss().DSSException as error:
                if error.args[0] == _CONTROLS_UNSETTLED:
                    continue  # whoever solves the finished circuit judges that
                message = " ".join(str(error.args[-1]).split())
                raise InputError(printable(f"{command.file}, line {command.line}: OpenDSS says: {message}")) from None

    @property
    def has_circuit(self) -> bool:
        return self._instance.NumCircuits > 0

    @property
    def circuit(self) -> Interface:
        return self._instance.ActiveCircuit

    def run(self, text: str) -> str:
        """Run one command, and return its answer."""
        self._instance.Text.Command = text
        return self._instance.Text.Result
