"""What a model holds that its user may not mean."""

import numpy as np
import pandas as pd

from ...errors import some
from .coverage import OFF
from .program import Interface, enabled_elements
from .solution import FeederSolution
from .units import leg_references, unit_of_leg

_FAR_OFF_PU = 0.25  # no feeder is run so far from its base, and a mix-up of the two kinds of kV is further
_SOURCE_OFF_PU = 0.07  # a source may be rated at the voltage that it holds, some per cent above its level
_DEAD_PU = 0.1


def leftover_notices(circuit: Interface, wants_controls: bool) -> list[str]:
    """Name what a script for another study may have left behind. ``wants_controls`` is that it has some, and they may act."""
    notices, solution = [], circuit.Solution
    if faults := list(enabled_elements(circuit, "fault")):
        notices.append(
            f"The model has {some(faults, most=4)} in service, and the figures include it. Disable it, unless you mean that."
        )
    if solution.LoadMult != 1:
        notices.append(
            f"The model ends with LoadMult={solution.LoadMult:g}, so the figures are for that share of its loads."
        )
    if wants_controls and solution.ControlMode == OFF:
        notices.append(
            "The model sets ControlMode=Off, so its regulators and other controls are held. Take that out to let them act."
        )
    return notices


def supply_notices(base: FeederSolution) -> list[str]:
    """Name the buses and loads that have no supply, and those whose base voltage looks wrong."""
    nodes, notices = base.layout.nodes, []
    if len(dead := nodes.buses.index.delete(np.unique(nodes.bus))):
        notices.append(f"Bus {some(dead)} has no supply, so any load there is left out.")
    if unfed := _on_dead_phases(base):
        notices.append(
            f"Some or all of {some(unfed, most=4)} is on a phase that has no voltage, and so draws nothing. "
            "Check its nodes against those of its bus."
        )
    if doubtful := _off_their_bases(base):
        named = [f"{bus} (base {nodes.buses.vn_kv[bus]:g} kV)" for bus in doubtful]
        notices.append(
            f"The base voltage looks wrong at bus {some(named, most=4)}, and the limits and the banks' ratings go by it. "
            "Check that Set VoltageBases lists every level, in kV from line to line."
        )
    return notices


def _on_dead_phases(base: FeederSolution) -> list[str]:
    """List the units that have a leg with no voltage, though their bus has supply."""
    circuit, units = base.grid.circuit, base.layout.units
    is_dead = abs(circuit.across(circuit.legs.ends) @ circuit.voltage) * circuit.legs.per_unit < _DEAD_PU
    is_dead &= base.layout.nodes.is_on_a_live_bus[leg_references(units)].any(axis=1)
    dead = [units[position] for position in np.unique(unit_of_leg(units)[is_dead])]
    return [f"{unit.kind}.{unit.name}" for unit in dead if unit.kva]


def _off_their_bases(base: FeederSolution) -> list[str]:
    nodes, circuit = base.layout.nodes, base.grid.circuit
    # The buses that have a phase or a load. Any other is a neutral's.
    judged = np.intersect1d(np.append(circuit.phase_nodes, circuit.legs.ends[:, 0]), np.arange(nodes.n_own))
    vm = pd.Series(abs(circuit.voltage[judged])).groupby(nodes.buses.index[nodes.bus[judged]], sort=False)
    is_off = (vm.max() < 1 - _FAR_OFF_PU) | (vm.min() > 1 + _FAR_OFF_PU)
    of_sources = [
        source.element.buses[0]
        for source in base.layout.sources
        if abs(np.sqrt(3) * source.rated_kv / nodes.buses.vn_kv[source.element.buses[0]] - 1) > _SOURCE_OFF_PU
    ]
    return list(dict.fromkeys([*of_sources, *is_off.index[is_off]]))
