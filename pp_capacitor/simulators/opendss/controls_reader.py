"""The settings of a circuit's RegControls and CapControls, as the kernels take them."""

import numpy as np

from ...powerflow.phases import control_settings
from ...powerflow.phases.arrays import Controls
from .devices import Device, selected
from .elements import Element
from .nodes import Nodes, bus_of
from .program import Interface, active_text

_KINDS = {
    "voltage": control_settings.BY_VOLTAGE,
    "current": control_settings.BY_CURRENT,
    "kvar": control_settings.BY_KVAR,
    "powerfactor": control_settings.BY_POWER_FACTOR,
    "pf": control_settings.BY_POWER_FACTOR,
}
_OF_PHASES = {"avg": control_settings.MEAN, "max": control_settings.HIGHEST, "min": control_settings.LOWEST}


class ControlsReader:
    """``elements`` and ``first_row`` are by full name. The second says where each element's `Conductors` start."""

    def __init__(
        self, circuit: Interface, nodes: Nodes, elements: dict[str, Element], first_row: dict[str, int]
    ) -> None:
        self.circuit, self.nodes, self.elements, self.first_row = circuit, nodes, elements, first_row
        self._rows: list[int] = []

    def read(self, devices: list[Device], start: np.ndarray, was_solved: bool) -> Controls:
        """Read them all. If the model ``was_solved`` by its own commands, a bank that is off has been switched off."""
        regulators = [self._regulator(device) for device in devices if device.winding]
        banks = [
            self._bank(device, was_solved and not position)
            for device, position in zip(devices, start)
            if not device.winding
        ]
        rows = np.array(self._rows, dtype=np.int64)
        return Controls(
            np.array(regulators, control_settings.REGULATOR),
            np.array(banks, control_settings.BANK_CONTROL),
            rows,
            start,
        )

    def _sense(self, element: Element, conductors: np.ndarray) -> tuple[int, int]:
        """Add conductors to those whose currents are read, and return their range there."""
        self._rows += (self.first_row[element.full_name] + conductors).tolist()
        return len(self._rows) - len(conductors), len(self._rows)

    def _terminal(self, element: Element, terminal: int) -> np.ndarray:
        return self.nodes.of_reference[element.references[element.conductors(terminal)]]

    def _bus_nodes(self, terminal: str) -> np.ndarray:
        """Return the nodes that a name such as ``632.2`` stands for: those that it lists, and then the next ones."""
        listed = [int(number) for number in terminal.split(".")[1:]]
        numbers = listed + [1, 2, 3][len(listed) :]
        of_bus = np.flatnonzero(self.nodes.bus == self.nodes.buses.index.get_indexer([bus_of(terminal)]))
        node_of = dict(zip(self.nodes.number[of_bus].tolist(), of_bus.tolist()))
        return np.array([node_of.get(number, self.nodes.ground) for number in numbers])

    def _volts(self, nodes: np.ndarray) -> float:
        return 1e3 * self.nodes.base_kv[nodes.min()]

    def _regulator(self, device: Device) -> np.ndarray:
        element, number, record = self.elements[device.element], device.number, np.zeros((), control_settings.REGULATOR)
        transformer = selected(self.circuit, device)
        record["lowest"], record["highest"] = transformer.MinTap, transformer.MaxTap
        record["increment"] = increment = (transformer.MaxTap - transformer.MinTap) / max(transformer.NumTaps, 1)
        turn = _delta_turn(self.circuit, transformer) if element.n_phases == 3 else 1
        transformer.Wdg = winding = int(number("winding"))
        is_delta, n_phases = transformer.IsDelta, element.n_phases
        rated_volts = 1e3 * transformer.kV / (np.sqrt(3) if n_phases > 1 and not is_delta else 1)
        phases = _phases(device.settings["ptphase"], 1 if device.settings["bus"] else min(n_phases, 3))
        record["n_voltages"], record["of_voltages"] = len(phases), _OF_PHASES.get(device.settings["ptphase"], 0)

        def ends_among(nodes: np.ndarray, neutral: int) -> np.ndarray:
            ends = np.full((3, 2), neutral)
            ends[: len(phases), 0] = nodes[phases]
            if is_delta:
                ends[: len(phases), 1] = nodes[(phases + turn) % max(n_phases, 2)]
            return ends

        own = self._terminal(element, winding - 1)
        record["ends"] = record["local_ends"] = ends_among(own, own[-1])
        record["volts"] = record["local_volts"] = self._volts(own) / number("ptratio")
        record["row"], _ = self._sense(element, element.conductors(winding - 1)[phases])
        of_ct_rating = 1e6 / self._volts(own) / number("ctprim")  # for each MVA
        if device.settings["bus"]:
            remote = self._bus_nodes(device.settings["bus"])
            record["ends"] = ends_among(remote, self.nodes.ground)
            record["volts"] = self._volts(remote) / number("remoteptratio")
        elif number("ldc_z"):
            record["drop_in_size"] = number("ldc_z") * of_ct_rating
        else:
            record["drop"] = complex(number("r"), number("x")) * of_ct_rating
        record["set_point"], record["band"] = number("vreg"), number("band")
        record["limit"] = number("vlimit") or np.inf
        direction = 1 if winding == device.winding else -1
        record["taps_a_volt"] = direction * number("ptratio") / rated_volts / increment if increment else 0
        record["most_at_once"], record["delay"] = number("maxtapchange"), number("delay")
        record["has_inverse_time"] = device.settings["inversetime"] == "yes"
        return record

    def _bank(self, device: Device, was_switched_off: bool) -> np.ndarray:
        settings, number, record = device.settings, device.number, np.zeros((), control_settings.BANK_CONTROL)
        bank, watched = self.elements[device.element], self.elements[settings["element"]]
        terminal = int(number("terminal")) - 1
        record["kind"] = kind = _KINDS[settings["type"]]
        record["on_at"], record["off_at"] = number("onsetting"), number("offsetting")
        if kind == control_settings.BY_POWER_FACTOR:  # a negative one leads
            record["on_at"], record["off_at"] = number("onsetting") % 2, number("offsetting") % 2
            kvar = selected(self.circuit, device).kvar
            record["least_kvar"], record["least_kvar_if_closed"] = kvar * number("pctminkvar") / 100, kvar / 2

        nodes = self._terminal(watched, terminal)
        conductors = watched.conductors(terminal)
        if kind == control_settings.BY_CURRENT and settings["ctphase"].isdigit():
            # OpenDSS counts a single phase from the first terminal, whichever the control names.
            conductors = _phases(settings["ctphase"], len(watched.references))
        elif kind == control_settings.BY_CURRENT:
            conductors = conductors[: bank.n_phases]
        sensed_nodes = self.nodes.of_reference[watched.references[conductors]]
        record["amperes"] = 1e6 / self._volts(sensed_nodes) / number("ctratio")
        record["rows"], record["of_currents"] = self._sense(watched, conductors), _OF_PHASES.get(settings["ctphase"], 0)

        overrides = settings["voltoverride"] == "yes" and kind != control_settings.BY_VOLTAGE
        record["on_below"], record["off_above"] = (number("vmin"), number("vmax")) if overrides else (-np.inf, np.inf)
        if overrides and settings["vbus"]:
            nodes = self._bus_nodes(settings["vbus"])
        phases = _phases(settings["ptphase"], min(watched.n_phases, 3))
        record["ends"] = self.nodes.ground
        record["ends"][: len(phases), 0] = nodes[phases]
        if settings["ptphase"].isdigit() and selected(self.circuit, device).IsDelta:
            record["ends"][0, 1] = nodes[(phases[0] + 1) % min(bank.n_phases, len(nodes))]
        record["n_voltages"], record["of_voltages"] = len(phases), _OF_PHASES.get(settings["ptphase"], 0)
        record["volts"] = self._volts(nodes) / number("ptratio")

        record["on_delay"], record["off_delay"] = number("delay"), number("delayoff")
        record["dead_time"] = number("deadtime")
        if device.is_closed_but_off:
            record["switch"] = control_settings.CLOSED_BUT_OFF
        elif was_switched_off:
            record["switch"] = control_settings.OPENED
        return record


def _delta_turn(circuit: Interface, transformer: Interface) -> int:
    """Return 1 if each coil of the active transformer's delta runs to the next phase, and -1 if to the one before."""
    windings = []
    for winding in (1, 2):
        transformer.Wdg = winding
        windings.append((transformer.kV, transformer.IsDelta))
    (first_kv, first_is_delta), (second_kv, second_is_delta) = windings
    if first_is_delta == second_is_delta:
        return 1
    high_is_delta = first_is_delta if first_kv >= second_kv else second_is_delta
    high_leads = active_text(circuit, "LeadLag") in ("lead", "euro")
    return 1 if high_is_delta == high_leads else -1


def _phases(setting: str, n_phases: int) -> np.ndarray:
    """Return those that a meter reads: one by its number, or all."""
    return np.array([min(int(setting), n_phases) - 1]) if setting.isdigit() else np.arange(n_phases)
