"""What can be asked of a feeder, and what a model must have."""

from functools import partial

import numpy as np
import pandas as pd

from ...errors import InputError, some
from ...question.options import Options
from ...question.question import Outline
from .feeder import Feeder
from .grid_reader import Layout
from .program import Interface, Program
from .shape_tables import SHAPE_KINDS, read_shapes


def feeder_outline(feeder: Feeder, options: Options) -> Outline:
    """Describe a feeder, with the faults of any options that it doesn't offer."""
    faults, own_load, profile = [], None, options.profile
    if options.moves_switches:
        faults.append("Reconfiguration is not offered for an OpenDSS feeder: set its switches in the model.")
    if options.model == "constant_q":
        faults.append("model='constant_q' is not offered for an OpenDSS feeder, whose banks are shunts. Leave it out.")
    if options.enforce_q_lims:
        faults.append(
            "enforce_q_lims is pandapower's option. OpenDSS keeps its generators' limits anyway. Leave it out."
        )
    if isinstance(profile, dict):
        faults.append(
            "A profile of tables is not offered for an OpenDSS feeder. Give multipliers, or give the loads shapes in "
            "the model, and set profile='yearly' or 'daily'."
        )
    if isinstance(profile, str) and profile in SHAPE_KINDS and options.load_levels is None:
        own_load = partial(read_shapes, feeder, profile)
    return Outline(faults, pd.Index(feeder.buses, dtype=object), by_phase=True, runs_control=True, own_load=own_load)


def check_circuit(program: Program) -> None:
    """Refuse a circuit whose figures we would misread."""
    if program.run("Get CktModel").lower() != "multiphase":  # for the other, OpenDSS answers nothing
        raise InputError("The model is of the positive sequence alone (CktModel=Positive). Give a three-phase one.")


def check_layout(circuit: Interface, layout: Layout) -> None:
    """Refuse a solved circuit that has no place for a bank, or in which a supplied bus has no base voltage."""
    nodes = layout.nodes
    if not any(branch.is_closed for branch in layout.branches):
        raise InputError("The model has no line or transformer that is closed. Give the master file of a whole feeder.")
    buses = nodes.buses.iloc[np.unique(nodes.bus)]
    if len(lacking := buses.index[buses.vn_kv <= 0]):
        raise InputError(
            f"Bus {some(lacking)} has no base voltage, which the limits and the banks' ratings need. End the model with "
            "its levels in kV from line to line, such as: Set VoltageBases=[115, 12.47, 0.48], and then CalcVoltageBases."
        )
    if (nodes.by_phase(nodes.voltage(circuit)) == nodes.ground).all():
        raise InputError("No bus has a voltage near its base. Check the source's BasekV and pu, and Set VoltageBases.")
