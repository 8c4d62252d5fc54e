"""What a circuit may hold that the kernels don't model. Whatever this misses shows when the base case is compared."""

from collections import defaultdict

from .devices import Device
from .nodes import phasors
from .program import Interface, active_text, is_enabled
from .units import Unit

_MODELLED = {
    "vsource",
    "line",
    "transformer",
    "autotrans",
    "reactor",
    "capacitor",
    "fault",
    "load",
    "generator",
    "pvsystem",
    "storage",
}
_ONLY_WATCH = {"monitor", "energymeter", "sensor"}
# These act on a fault or a command, which no bank brings about. What they have done to the base case is in its matrix.
_PROTECTION = {"fuse", "relay", "recloser", "swtcontrol"}
_CONTROLS = {"regcontrol", "capcontrol", "invcontrol", "expcontrol", "storagecontroller", "gendispatcher"}
_CONTROLS |= {"upfccontrol", "espvlcontrol"}
_MOVES = {"regcontrol": "transformer", "capcontrol": "capacitor"}
STATIC, OFF = 0, -1  # of OpenDSS's control modes


def enabled_by_kind(circuit: Interface) -> dict[str, list[str]]:
    """List the full names of the elements that are in service, but for the plain ones."""
    found, plain = defaultdict(list), _MODELLED | _ONLY_WATCH | _PROTECTION
    for name in circuit.AllElementNames:
        kind = name.partition(".")[0].lower()
        if kind not in plain and is_enabled(circuit, name):
            found[kind].append(name.lower())
    return dict(found)


def controls_among(enabled: dict[str, list[str]]) -> list[str]:
    """Pick out the controls."""
    return [name for kind, names in enabled.items() if kind in _CONTROLS for name in names]


def left_to_opendss(enabled: dict[str, list[str]], units: list[Unit]) -> list[str]:
    """Name the elements that the kernels lack."""
    names = [name for kind, names in enabled.items() if kind not in _CONTROLS for name in names]
    return names + [f"{unit.kind}.{unit.name} ({unit.unmodelled})" for unit in units if unit.unmodelled]


def controls_left_to_opendss(circuit: Interface, enabled: dict[str, list[str]], devices: list[Device]) -> list[str]:
    """Name the controls that the kernels can't follow."""
    followed = {device.control for device in devices if _is_plain(circuit, device)}
    names = [name for name in controls_among(enabled) if name not in followed and not _is_idle(circuit, name)]
    if circuit.Solution.ControlMode != STATIC:
        names.append("a control mode other than static")
    return names


def regulators_without_a_device(controls: list[str], devices: list[Device]) -> list[str]:
    """Pick out those whose tap no flow reports, such as an autotransformer's."""
    followed = {device.control for device in devices}
    return [name for name in controls if name.startswith("regcontrol.") and name not in followed]


def _is_plain(circuit: Interface, device: Device) -> bool:
    """A reversible regulator passes while the power flows forward.

    Banks don't turn the active power round, and OpenDSS checks the extreme loads.
    """
    if not device.winding:
        return True
    settings = device.settings
    if settings["bus"]:  # OpenDSS measures only the first phase there, whichever it then reads
        return settings["ptphase"] not in ("2", "3")
    if "yes" not in (settings["reversible"], settings["cogen"]):
        return True
    circuit.SetActiveElement(device.element)
    backward_kw = phasors(circuit.ActiveCktElement.TotalPowers)[int(settings["winding"]) - 1].real
    return backward_kw < device.number("revthreshold")


def _is_idle(circuit: Interface, control: str) -> bool:
    """Tell whether it is a control that no bank of ours can move: it goes by the clock, or its element is disabled."""
    kind = control.partition(".")[0]
    if kind not in _MOVES:
        return False
    circuit.SetActiveElement(control)
    if kind == "capcontrol" and active_text(circuit, "Type") == "time":
        return True
    element = f"{_MOVES[kind]}.{active_text(circuit, _MOVES[kind])}"
    return circuit.SetActiveElement(element) >= 0 and not circuit.ActiveCktElement.Enabled
