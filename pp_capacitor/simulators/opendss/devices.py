"""The regulators and the banks that a circuit's own controls move: where they are, and what that does to them."""

from typing import NamedTuple

import numpy as np

from .elements import active_y
from .program import Interface, is_enabled, rebuild_matrices

_METERED_KINDS = ("voltage", "current", "kvar", "powerfactor", "pf")  # a clock or a signal sets the others' state
_LINEAR = ("line.", "transformer.", "autotrans.", "reactor.", "capacitor.", "vsource.")


class Device(NamedTuple):
    """An element under control."""

    element: str  # with its class
    winding: int  # that has the taps, from 1; 0 for a bank
    control: str  # with its class
    settings: dict[str, str]  # the control's properties, all in lower case
    is_closed_but_off: bool = False  # a bank with no step in, as the model leaves it

    def number(self, name: str) -> float:
        return float(self.settings[name])


def find_devices(circuit: Interface) -> list[Device]:
    """List the regulators, and then the banks. An element that has two controls comes once."""
    found: dict[str, Device] = {}
    for _ in circuit.RegControls:
        name, settings = _active_control(circuit)
        element = f"transformer.{settings['transformer']}"
        found.setdefault(element, Device(element, int(settings["tapwinding"]), name, settings))
    for _ in circuit.CapControls:
        name, settings = _active_control(circuit)
        element = f"capacitor.{settings['capacitor']}"
        if settings["type"] in _METERED_KINDS:
            found.setdefault(element, Device(element, 0, name, settings))
    devices = [device for device in found.values() if _can_follow(circuit, device)]
    return [device._replace(is_closed_but_off=_is_closed_but_off(circuit, device)) for device in devices]


def _is_closed_but_off(circuit: Interface, device: Device) -> bool:
    if device.winding:
        return False
    return not selected(circuit, device).States[0] and not circuit.ActiveCktElement.IsOpen(1, 0)


def _active_control(circuit: Interface) -> tuple[str, dict[str, str]]:
    control = circuit.ActiveCktElement
    return control.Name.lower(), {
        name.lower(): control.Properties(name).Val.lower() for name in control.AllPropertyNames
    }


def _can_follow(circuit: Interface, device: Device) -> bool:
    """An autotransformer, a bank of several steps or one that watches a load is no device here."""
    if not is_enabled(circuit, device.element):
        return False
    if device.winding:
        return True
    watched = device.settings["element"]
    return watched.startswith(_LINEAR) and is_enabled(circuit, watched) and selected(circuit, device).NumSteps == 1


def selected(circuit: Interface, device: Device) -> Interface:
    """Make a device the active element, and return the interface of its class."""
    listed = circuit.Transformers if device.winding else circuit.Capacitors
    listed.Name = device.element.partition(".")[2]
    if device.winding:
        listed.Wdg = device.winding
    return listed


def read_positions(circuit: Interface, devices: list[Device]) -> np.ndarray:
    """Return each regulator's tap in pu, and 1 or 0 for each bank that is on or off."""
    positions = []
    for device in devices:
        element = selected(circuit, device)
        if device.winding:
            positions.append(element.Tap)
        else:
            positions.append(element.States[0] and not circuit.ActiveCktElement.IsOpen(1, 0))
    return np.array(positions, dtype=float)


def admittance_curves(circuit: Interface, devices: list[Device]) -> list[np.ndarray]:
    """Return each device's `Stamp.y`, from OpenDSS's own at three positions. The devices are left at the last."""
    if not devices:
        return []
    x, y = [], []
    for share in (0.0, 0.5, 1.0):
        x.append([move(circuit, device, share) for device in devices])
        rebuild_matrices(circuit)
        y.append([_admittances(circuit, device) for device in devices])
    curves = []
    for device, own_x, own_y in zip(devices, zip(*x), map(np.array, zip(*y))):
        if device.winding and len(set(own_x)) == 3:
            curve = np.linalg.solve(np.vander(own_x, increasing=True), own_y.reshape(3, -1))
            curve[1:, (own_y == own_y[0]).all(axis=0).ravel()] = 0  # rounding would fill these in
            curves.append(curve.reshape(own_y.shape))
        else:
            curves.append(np.array([0 * own_y[0], own_y[0] / own_x[0]]))
    return curves


def move(circuit: Interface, device: Device, share: float) -> float:
    """Put a tap at a share of its range, or switch a bank on. Return its x."""
    element = selected(circuit, device)
    if device.winding:
        element.Tap = element.MinTap + share * (element.MaxTap - element.MinTap)
        return 1 / element.Tap
    element.States = [1]
    circuit.ActiveCktElement.Close(1, 0)
    return 1.0


def _admittances(circuit: Interface, device: Device) -> np.ndarray:
    selected(circuit, device)
    return active_y(circuit)
