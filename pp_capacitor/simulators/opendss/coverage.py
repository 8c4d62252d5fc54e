"""What a circuit may hold that the kernels don't model. Whatever this misses shows when the base case is compared."""

from collections import defaultdict

from .devices import Device
from .program import Interface
from .units import Unit

_MODELLED = {
    "vsource",
    "line",
    "transformer",
    "autotrans",
    "reactor",
    "capacitor",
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
STATIC, OFF = 0, -1  # of OpenDSS's control modes


def enabled_by_kind(circuit: Interface) -> dict[str, list[str]]:
    """List the full names of the elements that are in service, but for the plain ones."""
    found = defaultdict(list)
    for name in circuit.AllElementNames:
        kind = name.partition(".")[0].lower()
        if kind not in _MODELLED | _ONLY_WATCH | _PROTECTION:
            circuit.SetActiveElement(name)
            if circuit.ActiveCktElement.Enabled:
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


def _is_plain(circuit: Interface, device: Device) -> bool:
    """A reversible regulator passes: banks don't turn the active power round, and OpenDSS checks the extreme loads."""
    if not device.winding:
        return True
    circuit.SetActiveElement(device.element)
    has_one_meter = device.settings["ptphase"].isdigit() or circuit.ActiveCktElement.NumPhases == 1
    return has_one_meter and device.settings["inversetime"] == "no"


def _is_idle(circuit: Interface, control: str) -> bool:
    """Tell whether it is a bank's control that no bank of ours can move: it goes by the clock, or its bank is disabled."""
    if not control.startswith("capcontrol."):
        return False
    circuit.SetActiveElement(control)
    kind, bank = (circuit.ActiveCktElement.Properties(name).Val.lower() for name in ("Type", "Capacitor"))
    circuit.SetActiveElement(f"capacitor.{bank}")
    return kind == "time" or not circuit.ActiveCktElement.Enabled
