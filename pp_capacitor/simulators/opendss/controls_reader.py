"""The settings of a circuit's RegControls and CapControls, as the kernels take them."""

import numpy as np

from ...powerflow.phases import controls
from ...powerflow.phases.arrays import Controls
from .devices import Device, selected
from .elements import Element
from .nodes import Nodes, bus_of
from .program import Interface

_KINDS = {
    "voltage": controls.BY_VOLTAGE,
    "current": controls.BY_CURRENT,
    "kvar": controls.BY_KVAR,
    "powerfactor": controls.BY_POWER_FACTOR,
    "pf": controls.BY_POWER_FACTOR,
}
_OF_PHASES = {"avg": controls.MEAN, "max": controls.HIGHEST, "min": controls.LOWEST}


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
        return Controls(np.array(regulators, controls.REGULATOR), np.array(banks, controls.BANK_CONTROL), rows, start)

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
        element, number, record = self.elements[device.element], device.number, np.zeros((), controls.REGULATOR)
        transformer = selected(self.circuit, device)
        record["lowest"], record["highest"] = transformer.MinTap, transformer.MaxTap
        record["increment"] = increment = (transformer.MaxTap - transformer.MinTap) / max(transformer.NumTaps, 1)
        transformer.Wdg = winding = int(number("winding"))
        is_delta, n_phases = transformer.IsDelta, element.n_phases
        rated_volts = 1e3 * transformer.kV / (np.sqrt(3) if n_phases > 1 and not is_delta else 1)
        phase = min(int(number("ptphase")), n_phases) - 1 if device.settings["ptphase"].isdigit() else 0

        def ends_among(nodes: np.ndarray, neutral: int) -> list[int]:
            return [nodes[phase], nodes[(phase + 1) % max(n_phases, 2)] if is_delta else neutral]

        own = self._terminal(element, winding - 1)
        record["ends"] = record["local_ends"] = ends_among(own, own[-1])
        record["volts"] = record["local_volts"] = self._volts(own) / number("ptratio")
        record["row"], _ = self._sense(element, element.conductors(winding - 1)[[phase]])
        of_ct_rating = 1e6 / self._volts(own) / number("ctprim")  # for each MVA
        if device.settings["bus"]:
            remote = self._bus_nodes(device.settings["bus"])
            record["ends"] = ends_among(remote, self.nodes.ground)
            record["volts"] = self._volts(remote) / number("remoteptratio")
        elif number("ldc_z"):
            record["drop_in_size"] = number("ldc_z") * of_ct_rating
        else:
            record["drop"] = complex(number("r"), number("x")) * of_ct_rating
        record["set_point"], record["band"], record["limit"] = (
            number("vreg"),
            number("band"),
            number("vlimit") or np.inf,
        )
        direction = 1 if winding == device.winding else -1
        record["taps_a_volt"] = direction * number("ptratio") / rated_volts / increment if increment else 0
        record["most_at_once"], record["delay"] = number("maxtapchange"), number("delay")
        return record

    def _bank(self, device: Device, was_switched_off: bool) -> np.ndarray:
        settings, number, record = device.settings, device.number, np.zeros((), controls.BANK_CONTROL)
        bank, watched, terminal = (
            self.elements[device.element],
            self.elements[settings["element"]],
            int(number("terminal")) - 1,
        )
        record["kind"] = kind = _KINDS[settings["type"]]
        record["on_at"], record["off_at"] = number("onsetting"), number("offsetting")
        if kind == controls.BY_POWER_FACTOR:  # a negative one leads
            record["on_at"], record["off_at"] = number("onsetting") % 2, number("offsetting") % 2
            record["least_kvar"] = selected(self.circuit, device).kvar * number("pctminkvar") / 100

        nodes = self._terminal(watched, terminal)
        record["amperes"] = 1e6 / self._volts(nodes) / number("ctratio")
        conductors = watched.conductors(terminal)
        if kind == controls.BY_CURRENT:
            conductors = conductors[_phases(settings["ctphase"], bank.n_phases)]
        record["rows"], record["of_currents"] = self._sense(watched, conductors), _OF_PHASES.get(settings["ctphase"], 0)

        overrides = settings["voltoverride"] == "yes" and kind != controls.BY_VOLTAGE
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
        record["on_delay" if was_switched_off else "dead_time"] += number("deadtime")
        return record


def _phases(setting: str, n_phases: int) -> np.ndarray:
    """Return those that a meter reads: one by its number, or all."""
    return np.array([min(int(setting), n_phases) - 1]) if setting.isdigit() else np.arange(n_phases)
