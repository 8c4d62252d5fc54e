"""Writing a plan into a pandapower net, so that a plain ``runpp`` gives the plan's own figures."""

import hashlib
from typing import TYPE_CHECKING, Any

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower.control import DiscreteShuntController

from ...errors import InputError, announce
from ...powerflow.changes import Operation
from ...question.load import read_load
from ...study.daily_cap import n_turns
from . import coverage, runpp
from .editing import add_bank, operate
from .net_load import set_load

if TYPE_CHECKING:
    from ...results.plan import Plan

_POSITIONS = {"trafo": "tap_pos", "trafo3w": "tap_pos", "shunt": "step"}


def own_positions(net: pp.pandapowerNet) -> list[tuple[str, int, str, float]]:
    """List the taps and the shunts' steps, from which the controllers start in every state."""
    return [
        (table, index, column, float(value))
        for table, column in _POSITIONS.items()
        for index, value in net[table][column].dropna().items()
    ]


def set_state(plan: "Plan", net: pp.pandapowerNet, step: int, profile: Any = None) -> None:
    """Set the loads as they are at a step, and the taps as they are before any controller acts."""
    if plan.settings["loads"] is not None:
        _scale_loads(plan, net, plan.settings["load_scale"][step])
    elif plan.settings["load"] != "constant":
        load = plan._load if profile is None else read_load(net, None, profile)
        if load is None or load.scale is not None or len(load.hours) != len(plan.states):
            raise InputError("A stored plan doesn't hold the per-element profile. Pass the same tables as profile=.")
        set_load(net, load, {}, load.values([step])[0])
    for table, index, column, value in plan.settings.get("own_positions") or []:
        if index in net[table].index:
            net[table].at[index, column] = value


def _scale_loads(plan: "Plan", net: pp.pandapowerNet, scale: float) -> None:
    # A plan of format 1 has no asymmetric loads: its figures are with those as they are.
    stored = {"load": plan.settings["loads"], "asymmetric_load": plan.settings.get("asymmetric_loads")}
    tables = {table: pd.DataFrame(rows).set_index("index") for table, rows in stored.items() if rows}
    for table, rows in stored.items():
        if rows is not None and sorted(row["index"] for row in rows) != sorted(net[table].index):
            raise InputError("The network's loads are not those that the plan was made for. Apply it with no state.")
    for table, own in tables.items():
        net[table][list(own)] = own.assign(scaling=own.scaling * scale)


def add_plan(plan: "Plan", net: pp.pandapowerNet, step: int, controllers: bool = False) -> None:
    """Set the switches, add the banks as they are at a step, and leave the net as the plan's own flows had it."""
    steps, as_shunt = plan.operations, plan.settings["model"] == "shunt"
    operate(net, map(Operation, steps.element, steps["index"], steps.action == "close"))

    # The base loss tells this plan from an equal one that was made later, on top of it.
    identity = f"{plan.banks.bus.tolist()} {plan.banks.q_kvar.tolist()} {(plan.base or plan).loss_kw:.6f}"
    tag = f"(plan {hashlib.sha256(identity.encode()).hexdigest()[:6]})"
    _remove_banks(net, tag, as_shunt)
    indices = [
        add_bank(net, bank.bus, bank.q_kvar, as_shunt, f"capacitor at bus {bank.bus} {tag}", kvar > 0)
        for bank, kvar in zip(plan.banks.itertuples(), plan.schedule.iloc[step])
    ]
    if plan.settings["enforce_q_lims"]:
        pp.set_user_pf_options(net, enforce_q_lims=True)
    if plan.settings["run_control"]:
        _settle_controllers(net)
    runpp.allow_enough_iterations(net)
    if controllers:
        _add_controllers(net, plan.banks.set_axis(indices)[plan.banks.switched.to_numpy()])


def add_plan_at_peak(plan: "Plan", net: pp.pandapowerNet) -> None:
    """Apply a plan with the loads at their peak, which is what its loss, buses and branches describe."""
    peak, scales = plan.settings["peak_step"], plan.settings["load_scale"]
    set_state(plan, net, peak)
    add_plan(plan, net, peak)
    if scales is not None and scales[peak] != 1:
        announce(
            [
                f"The saved network is at peak load, as the figures are: its loads' scaling is {scales[peak]:g} times their own."
            ]
        )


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
        middle, half = (bank.off_above_pu + bank.on_below_pu) / 2, (bank.off_above_pu - bank.on_below_pu) / 2
        DiscreteShuntController(net, bank.Index, vm_set_pu=middle, tol=half, level=levels)
