"""A plan as a file of OpenDSS commands, to redirect after the model's own."""

import hashlib
import re

from ..errors import InputError
from ..simulators.figures import is_feeder
from ..simulators.grid import Bank
from ..simulators.opendss.bank_text import SOLVER_SETTINGS, bank_command
from ..simulators.opendss.control_text import BASE_VOLTS, control_commands, holding_commands
from ..text import printable
from .plan_fields import PlanFields
from .plan_summary import headline
from .summary_parts import paragraphs, wrapped

_PHASES = ("a", "b", "c", "ab", "ac", "bc", "abc")


def dss_text(plan: PlanFields) -> str:
    """Write the settings that the plan's figures came from, and then each bank with its control."""
    if not is_feeder(plan.settings):
        raise InputError("This plan is for a pandapower network, so it has no OpenDSS file: use its apply(net).")
    return paragraphs(_heading(plan), [SOLVER_SETTINGS], _own_controls(plan), *_bank_commands(plan)) + "\n"


def _comment(*texts: str) -> list[str]:
    return [f"! {line}" for line in wrapped(map(printable, texts))]


def _heading(plan: PlanFields) -> list[str]:
    texts = [
        headline(plan),
        "Written by pp-capacitor. Redirect this file after the master file, and then solve.",
        f"The plan's loss at peak load is {plan.loss_kw:,.3f} kW.",
    ]
    scales, peak = plan.settings["load_scale"], plan.settings["peak_step"]
    if scales is not None and scales[peak] != 1:
        texts.append(f"That is {scales[peak]:g} times the model's own load, which this file leaves as it is.")
    elif scales is None and plan.settings["load"] != "constant":
        texts.append(f"That is step {peak + 1:,} of the model's shapes. This file leaves the loads as they are.")
    if plan.banks.switched.any():
        texts.append(
            f"Switched banks start as they are at peak load, and then follow their settings, on a {BASE_VOLTS} V base. "
            "Where that departs from the plan's ideal schedule, so does the loss."
        )
    if not plan.feasible:
        texts.append("THE PLAN DOES NOT MEET ITS LIMITS.")
    return _comment(*texts)


def _own_controls(plan: PlanFields) -> list[str]:
    if plan.settings["run_control"]:
        return []
    lines = _comment("The plan's figures are with the model's own controls, if any, held as loading left them.")
    lines += holding_commands()
    if plan.banks.switched.any():
        lines.append("Set ControlMode=Static  ! for the controls below, since the model may have turned all off")
    return lines


def _bank_commands(plan: PlanFields) -> list[list[str]]:
    """Return a group of lines for each bank."""
    tag, kvar_at_peak = _tag(plan), plan.schedule.iloc[plan.settings["peak_step"]].tolist()
    groups, turn = [], 0
    for position, row in enumerate(plan.banks.to_dict("records")):
        name = f"plan_{tag}_{position + 1}"
        bank = _checked(Bank(row["bus"], row["q_kvar"], row["phases"], row["connection"], row["detuning_percent"]))
        lines = [bank_command(name, bank, row["vn_kv"])]
        if row["switched"]:
            lines[0] += f" States=[{int(kvar_at_peak[position] > 0)}]"
            lines += control_commands(name, bank, row["vn_kv"], (row["on_below_pu"], row["off_above_pu"]), turn)
            turn += 1
        groups.append(lines)
    return groups


def _tag(plan: PlanFields) -> str:
    """Return what keeps the banks' names apart from the model's own, and from those of a plan that it already holds."""
    banks = plan.banks[["bus", "phases", "q_kvar"]].to_numpy().tolist()
    identity = f"{plan.settings.get('model_digest')} {banks}"
    return hashlib.sha256(identity.encode()).hexdigest()[:6]


def _checked(bank: Bank) -> Bank:
    """Refuse text that would be more than a name in a command. A stored plan may have been edited."""
    is_name = re.fullmatch(r'[^".]+', str(bank.bus)) and str(bank.bus).isprintable()
    if not is_name or bank.phases not in _PHASES or bank.connection not in ("wye", "delta"):
        raise InputError(
            f"The bank at bus {bank.bus!r} (phases {bank.phases!r}, {bank.connection!r}) can't be written as an "
            "OpenDSS command. Give the bus a plain name in the model, and make the plan again."
        )
    return bank
