"""What an optimal power flow is asked, apart from its network."""

from dataclasses import dataclass
from typing import Literal, get_args

from ..errors import choice_faults
from ..question.limits import Limits

Objective = Literal["cost", "loss"]
FlowLimit = Literal["current", "mva"]


@dataclass(frozen=True)
class OPFOptions:
    """The arguments of `optimal_power_flow` that say what is solved."""

    objective: Objective
    discrete: bool
    flow_limit: FlowLimit
    limits: Limits


def option_faults(objective: object, discrete: object, flow_limit: object, limits: object) -> list[str]:
    """Check the options as the user gave them."""
    faults = choice_faults("objective", objective, get_args(Objective))
    faults += choice_faults("flow_limit", flow_limit, get_args(FlowLimit))
    if discrete not in (True, False):
        faults.append(f"discrete is {discrete!r}. Give True or False.")
    only_of_network = isinstance(limits, Limits) and limits == limits._of_network()
    if limits is not None and not only_of_network:
        faults.append("limits takes a pp_capacitor.Limits with only vm_min_pu, vm_max_pu and max_loading_percent.")
    return faults
