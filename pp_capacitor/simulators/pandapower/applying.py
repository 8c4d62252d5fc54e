"""Writing a result into a pandapower net, so that a plain ``runpp`` gives the result's own figures."""

import hashlib

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower.control import DiscreteShuntController

from ...errors import InputError, announce
from ...powerflow.changes import SetPoint
from ...question.load import read_load
from ..figures import UNNAMED, Provenance
from ..installation import Installation, LoadRows, LoadStates, n_turns
from . import coverage, runpp
from .editing import add_bank, operate, set_controls, set_detuning
from .identity import fingerprint
from .net_load import set_load

_POSITIONS = {"trafo": "tap_pos", "trafo3w": "tap_pos", "shunt": "step"}


def check_same_network(net: object, made_for: Provenance, remedy: str) -> None:
    """Refuse to apply a result to a network that it wasn't made for."""
    if not isinstance(net, pp.pandapowerNet) or fingerprint(net) != made_for["fingerprint"]:
        name = "" if made_for["network"] == UNNAMED else f" ({made_for['network']})"
        raise InputError(f"This result was made for another network{name}: the buses or branches differ. {remedy}")


def write_set_points(net: pp.pandapowerNet, set_points: list[SetPoint], start: pd.Series | None) -> None:
    """Write a dispatch into a net, with the voltages that ``runpp`` must start from, if there are any."""
    set_controls(net, set_points)
    runpp.allow_enough_iterations(net)
    if start is not None:
        runpp.start_at(net, start)


def own_positions(net: pp.pandapowerNet) -> list[tuple[str, int, str, float]]:
    """List the taps and the shunts' steps, from which the controllers start in every state."""
    return [
        (table, index, column, float(value))
        for table, column in _POSITIONS.items()
        for index, value in net[table][column].dropna().items()
    ]


def set_state(net: pp.pandapowerNet, states: LoadStates, step: int, profile: object = None) -> None:
    """Set the loads as they are at a step, and the taps as they are before any controller acts."""
    if states.scales is not None:
        _scale_loads(net, states.own_loads, states.scales[step])
    elif not states.is_constant:
        load = states.load if profile is None else read_load(net, None, profile)
        if load is None or load.scale is not None or len(load.hours) != states.n_steps:
            raise InputError("A stored plan doesn't hold the per-element profile. Pass the same tables as profile=.")
        (values,) = load.values([step])
        set_load(net, load, {}, values)
    for position in states.own_positions:
        if position.id in net[position.element].index:
            net[position.element].at[position.id, position.column] = position.value


def _scale_loads(net: pp.pandapowerNet, own_loads: dict[str, LoadRows], scale: float) -> None:
    for table, rows in own_loads.items():
        if sorted(row["index"] for row in rows) != sorted(net[table].index):
            raise InputError("The network's loads are not those that the plan was made for. Apply it with no state.")
    for table, rows in own_loads.items():
        if rows:
            own = pd.DataFrame(rows).set_index("index")
            net[table][list(own)] = own.assign(scaling=own.scaling * scale)


def install(net: pp.pandapowerNet, plan: Installation, controllers: bool = False) -> None:
    """Set the switches, add the banks, and leave the net as the plan's own flows had it."""
    operate(net, plan.operations)
    tag = _tag(plan)
    _remove_banks(net, tag, plan.as_shunt)
    indices = [
        add_bank(net, bank.bus, bank.q_kvar, plan.as_shunt, f"capacitor at bus {bank.bus} {tag}", is_on)
        for bank, is_on in zip(plan.banks.itertuples(), plan.is_on)
    ]
    for index, percent in zip(indices, plan.banks.detuning_percent):
        set_detuning(net, index, plan.as_shunt, percent)
    if plan.enforce_q_lims:
        pp.set_user_pf_options(net, enforce_q_lims=True)
    if plan.run_control:
        _settle_controllers(net)
    runpp.allow_enough_iterations(net)
    if controllers:
        banks = plan.banks.set_axis(indices)
        _add_controllers(net, banks[banks.switched])


def _tag(plan: Installation) -> str:
    """Return the end of the names of a plan's banks, by which they are found when it is applied again."""
    identity = f"{plan.banks.bus.tolist()} {plan.banks.q_kvar.tolist()} {plan.base_loss_kw:.6f}"
    return f"(plan {hashlib.sha256(identity.encode()).hexdigest()[:6]})"


def _remove_banks(net: pp.pandapowerNet, tag: str, as_shunt: bool) -> None:
    table = net["shunt" if as_shunt else "sgen"]
    old = table.index[table.name.astype(str).str.endswith(tag)].tolist()
    table.drop(old, inplace=True)
    if as_shunt:
        theirs = [i for i, control in net.controller.object.items() if getattr(control, "shunt_index", None) in old]
        net.controller.drop(theirs, inplace=True)


def _settle_controllers(net: pp.pandapowerNet) -> None:
    """Write in whatever the net's controllers set: taps, steps, powers and set-points."""
    settled = runpp.private_copy(net)
    if not runpp.run(settled, run_control=True):
        announce(["The network's controllers don't settle with the plan applied, so its taps are left as they were."])
        return
    for table in coverage.COLUMNS:
        for column, before in net[table].select_dtypes("number").items():
            after = settled[table][column]
            if (before.notna() & (before != after)).any():
                net[table][column] = after


def _add_controllers(net: pp.pandapowerNet, banks: pd.DataFrame) -> None:
    """Give each bank, indexed by its shunt, a controller.

    The controllers of one level all act on the same power flow, so neighbours would switch together for ever. Here
    each has levels of its own, after the net's: they take turns, as `simple_control` has them.
    """
    first = int(max((np.max(level) for level in net.controller.level), default=-1)) + 1
    for place, bank in enumerate(banks.itertuples()):
        levels = [first + turn * len(banks) + place for turn in range(n_turns(len(banks)))]
        middle = (bank.off_above_pu + bank.on_below_pu) / 2
        half_band = (bank.off_above_pu - bank.on_below_pu) / 2
        DiscreteShuntController(net, bank.Index, vm_set_pu=middle, tol=half_band, level=levels)
